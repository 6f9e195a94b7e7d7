"""Plants with many active limits. Units are SI, unless a class says otherwise."""

import numpy as np
from numpy.random import Generator
from plant import EVERY_STAGE, Changes, Parts, Plant, Situation, discretise, within
from problem import Array

GRAVITY = 9.81


def diagonal(*values: float) -> Array:
    return np.diag(np.array(values, dtype=float))


class BangBang(Plant):
    """Three carts in a line, each a double integrator. The states are the errors of their gaps, then their speeds.
    Acceleration is almost free, so it is at a limit unless the speed is. New gaps are ordered every six seconds."""

    CARTS, PERIOD, STEPS_AN_ORDER = 3, 0.1, 60

    def __init__(self) -> None:
        n = self.CARTS
        A = np.zeros((2 * n, 2 * n))
        A[:n, n:] = np.eye(n) - np.eye(n, k=-1)
        every = discretise(A, np.eye(2 * n, n, k=-n), self.PERIOD)
        every |= {"Q": diagonal(*[1] * n, *[0.01] * n), "R": 1e-4 * np.eye(n)}
        super().__init__("bang-bang", 50, every | within("x_", *[np.inf] * n, *[2] * n) | within("u_", *[1] * n))

    def start(self, random: Generator) -> Array:
        return np.concatenate([random.uniform(-6, 6, self.CARTS), np.zeros(self.CARTS)])

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = super().move(step, now, u, random)
        state[: self.CARTS] += random.normal(0, 0.005, self.CARTS)
        return state if (step + 1) % self.STEPS_AN_ORDER else state + self.start(random)


class Aircraft(Plant):
    """The pitch of the AFTI-16, which is unstable, with the matrices of Kapasouris, Athans and Stein (1988). The states
    are the speed, angle of attack, pitch rate and pitch, and the inputs the elevator and flaperon, with angles in
    degrees. The pitch is ordered up and down by turns, which drives the angle of attack into a soft limit."""

    PERIOD, STEPS_AN_ORDER, ORDER, WEIGHT = 0.05, 50, 10, 100

    def __init__(self) -> None:
        A = [[-0.0151, -60.5651, 0, -32.174], [-0.0001, -1.3411, 0.9929, 0], [0.00018, 43.2541, -0.86939, 0]]
        B = [[-2.516, -13.136], [-0.1689, -0.2514], [-17.251, -1.5766], [0, 0]]
        every = discretise(np.array([*A, [0, 0, 1, 0]]), np.array(B), self.PERIOD)
        every |= {"Q": diagonal(0, self.WEIGHT, 0, self.WEIGHT), "R": diagonal(0.01, 0.01), "C": np.eye(4)[[1, 3]]}
        every |= {"soft_linear": np.full(2, 1e3), "soft_quadratic": np.full(2, 1e4)}
        super().__init__("aircraft", 20, every | within("u_", 25, 25) | within("", 0.5, 100))

    def start(self, random: Generator) -> Array:
        return np.zeros(self.states)

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        pitch = 0 if step // self.STEPS_AN_ORDER % 2 else self.ORDER
        return {EVERY_STAGE: {"q": np.array([0.0, 0, 0, -self.WEIGHT * pitch])}}

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = super().move(step, now, u, random)
        state[1] += random.normal(0, 0.02)
        return state


class Car(Plant):
    """A kinematic bicycle that follows a slalom too wide for its lane and too sharp for its tyres. The states are x, y,
    heading, speed and steering angle, and the inputs the rates of the last two. The lane and the lateral acceleration
    are soft rows. Every stage is linearised anew at every step, about the last plan."""

    PERIOD, WHEELBASE, SPEED, HALF_LANE, GRIP, AMPLITUDE, WAVELENGTH = 0.1, 2.7, 12.0, 1.5, 4.0, 2.5, 45.0
    WEIGHTS = np.array([0.0, 10, 1, 1, 1])
    NUDGE = 1e-5  # of central differences

    def __init__(self) -> None:
        every = {"Q": diagonal(*self.WEIGHTS), "R": diagonal(0.1, 1)}
        every |= {"soft_linear": np.full(2, 100.0), "soft_quadratic": np.full(2, 100.0)}
        every |= within("x_", np.inf, np.inf, np.inf, 20, 0.5) | within("u_", 2, 0.25)
        super().__init__("car", 30, every | self.linearise(np.array([0, 0, 0, self.SPEED, 0, 0, 0])))

    def rates(self, x: Array, u: Array) -> Array:
        _, _, heading, speed, steering = x
        return np.array(
            [speed * np.cos(heading), speed * np.sin(heading), speed * np.tan(steering) / self.WHEELBASE, *u]
        )

    def respond(self, point: Array) -> Array:
        """From state and input: the next state by the midpoint rule, and the two rows."""
        x, u = point[:5], point[5:]
        rates = self.rates(x, u)
        return np.concatenate([x + self.PERIOD * self.rates(x + self.PERIOD / 2 * rates, u), [x[1], x[3] * rates[2]]])

    def linearise(self, point: Array) -> Parts:
        differences = [self.respond(point + nudge) - self.respond(point - nudge) for nudge in self.NUDGE * np.eye(7)]
        slopes = np.array(differences).T / (2 * self.NUDGE)
        offsets, limits = self.respond(point) - slopes @ point, np.array([self.HALF_LANE, self.GRIP])
        target = np.array([0, self.AMPLITUDE * np.sin(2 * np.pi * point[0] / self.WAVELENGTH), 0, self.SPEED, 0])
        parts = {"A": slopes[:5, :5], "B": slopes[:5, 5:], "b": offsets[:5], "C": slopes[5:, :5]}
        return parts | {"lower": -limits - offsets[5:], "upper": limits - offsets[5:], "q": -self.WEIGHTS * target}

    def start(self, random: Generator) -> Array:
        return np.array([0, 0, 0, self.SPEED, 0])

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        changes, x = {}, state
        for stage in range(self.horizon + 1):
            if plan is not None and 0 < stage < self.horizon:
                x = plan[stage + 1, :5]
            u = np.zeros(2) if plan is None else plan[min(stage + 1, self.horizon), 5:7]
            changes[stage] = self.linearise(np.r_[x, u])
            x = self.respond(np.r_[x, u])[:5]
        return changes

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = self.respond(np.r_[now.state, u])[:5]
        state[1] += random.normal(0, 0.01)
        return state


class Quadruped(Plant):
    """A rigid body that trots on slippery ground, near level, and is shoved from the side. The states are the errors of
    its angles, position, angular velocity and velocity. The inputs are the ground's forces on the four feet. Each is in
    a friction pyramid of four rows, and is zero while its foot swings. B follows the feet as the body passes them."""

    PERIOD, MASS, HEIGHT, SPEED, FRICTION, MOST_FORCE = 0.03, 12.0, 0.3, 1.0, 0.3, 120.0
    INERTIA = (0.1, 0.25, 0.3)
    HIPS = ((0.2, 0.12), (0.2, -0.12), (-0.2, -0.12), (-0.2, 0.12))  # so every other foot is on a diagonal
    STEPS_A_STANCE, STEPS_A_SHOVE = 5, 25

    def __init__(self) -> None:
        mu = self.FRICTION
        pyramid = np.array([[1, 0, mu], [-1, 0, mu], [0, 1, mu], [0, -1, mu]])
        every = self.footing(0) | {"A": np.eye(12) + self.PERIOD * np.eye(12, k=6)}
        every |= {"b": -GRAVITY * self.held(np.eye(6)[5]), "u_lower": np.tile([-np.inf, -np.inf, 0], 4)}
        every |= {"Q": diagonal(50, 50, 20, 20, 20, 200, 0.2, 0.2, 0.5, 2, 2, 2), "R": 1e-5 * np.eye(12)}
        every |= {"D": np.asarray(np.kron(np.eye(4), pyramid), dtype=float)}
        super().__init__("quadruped", 15, every | {"lower": np.zeros(16), "upper": np.full(16, np.inf)})

    def held(self, acceleration: Array) -> Array:
        """What it adds to the state in a period."""
        return np.concatenate([self.PERIOD**2 / 2 * acceleration, self.PERIOD * acceleration])

    def footing(self, step: int) -> Parts:
        stance, elapsed = divmod(step, self.STEPS_A_STANCE)
        ahead = self.SPEED * self.PERIOD * ((self.STEPS_A_STANCE - 1) / 2 - elapsed)
        torques = np.hstack([np.cross([x + ahead, y, -self.HEIGHT], np.eye(3)).T for x, y in self.HIPS])
        accelerations = np.r_[torques / np.array(self.INERTIA)[:, None], np.tile(np.eye(3), 4) / self.MASS]
        most = [[np.inf, np.inf, self.MOST_FORCE * (foot % 2 == stance % 2)] for foot in range(4)]
        return {"B": self.held(accelerations), "u_upper": np.ravel(most)}

    def start(self, random: Generator) -> Array:
        return -self.SPEED * np.eye(1, 12, k=9).ravel()  # at rest

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        return {stage: self.footing(step + stage) for stage in range(self.horizon)}

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = super().move(step, now, u, random)
        state[6:] += random.normal(0, 0.01, 6)
        if (step + 1) % self.STEPS_A_SHOVE == 0:
            state[10] += random.uniform(-0.6, 0.6)
        return state


class Microgrid(Plant):
    """An economic LP over a day, in megawatts and hours. The states are a battery's charge and the power of a slow and
    a fast generator. The inputs are charging, discharging, the generators' ramps and power from the grid. A row says
    that supply meets demand. The forecasts of demand and of the grid's price move on with every step."""

    PERIOD, EFFICIENCY, FUEL_PRICES, WEAR = 0.5, 0.93, (45, 95), 2

    def __init__(self) -> None:
        B = np.zeros((3, 5))
        B[0, :2] = self.EFFICIENCY, -1 / self.EFFICIENCY
        B[1:, 2:4] = np.eye(2)
        every: Parts = {"A": diagonal(0.999, 1, 1), "B": self.PERIOD * B}
        every |= {"q": self.PERIOD * np.array([0, *self.FUEL_PRICES])}
        every |= {"x_lower": np.array([1.0, 1, 0]), "x_upper": np.array([12.0, 6, 4])}
        every |= {"u_lower": np.array([0.0, 0, -0.5, -4, 0]), "u_upper": np.array([3, 3, 0.5, 4, 10])}
        every |= {"C": np.array([[0.0, 1, 1]]), "D": np.array([[-1.0, 1, 0, 0, 1]]), "upper": np.array([np.inf])}
        super().__init__("microgrid", 48, every | self.forecast(0))

    def forecast(self, step: int) -> Parts:
        """A daily wave, a half-daily one, and weather with a period of its own."""
        angle = 2 * np.pi * step * self.PERIOD / 24
        demand = 7 - 2.5 * np.cos(angle) - 1.5 * np.cos(2 * angle - 0.5) + 0.8 * np.sin(5.3 * angle)
        price = 70 - 35 * np.cos(angle - 0.4) - 20 * np.cos(2 * angle) + 8 * np.sin(3.7 * angle)
        return {"r": self.PERIOD * np.array([self.WEAR, self.WEAR, 0, 0, price]), "lower": np.array([demand])}

    def start(self, random: Generator) -> Array:
        return np.array([6.0, 3, 0])

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        return {stage: self.forecast(step + stage) for stage in range(self.horizon)}

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = super().move(step, now, u, random)
        state[0] += random.normal(0, 0.05)
        return state
