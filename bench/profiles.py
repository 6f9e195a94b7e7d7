"""Performance profiles (Dolan and Moré 2002), as SVG."""

from math import ceil, log2

from race import Results

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
LEFT, RIGHT, TOP, BOTTOM = 56, 520, 36, 300
MOST_DOUBLINGS = 10


def doublings(results: Results, names: list[str]) -> dict[str, list[float]]:
    """For each solver that attempted any of the problems, log2 of its times over the best ones, in order."""
    times = {
        solver: {name: runs[name].seconds for name in names if name in runs and runs[name].proved}
        for solver, runs in results.items()
        if runs.keys() & names
    }
    best = {name: min((own[name] for own in times.values() if name in own), default=0) for name in names}
    return {solver: sorted(log2(own[name] / best[name]) for name in own) for solver, own in times.items()}


def label(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{text}</text>'


def axes(span: int) -> list[str]:
    parts = [label((LEFT + RIGHT) / 2, BOTTOM + 38, "time, as a multiple of the fastest solver's")]
    for k in range(span + 1):
        x = LEFT + (RIGHT - LEFT) * k / span
        parts += [f'<path d="M{x:.0f} {TOP}V{BOTTOM}" stroke="#ddd"/>', label(x, BOTTOM + 18, str(2**k))]
    for percent in range(0, 101, 25):
        y = BOTTOM - (BOTTOM - TOP) * percent / 100
        parts += [f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#ddd"/>', label(LEFT - 8, y + 4, f"{percent}%", "end")]
    return parts


def plot(title: str, results: Results, names: list[str]) -> str:
    curves = doublings(results, names)
    span = min(MOST_DOUBLINGS, ceil(max((curve[-1] for curve in curves.values() if curve), default=0) + 0.1))
    parts = [label(LEFT, 22, f"{title}: the share of {len(names)} problems proved", "start"), *axes(span)]
    for k, (solver, curve) in enumerate(curves.items()):
        corners = {
            round(LEFT + (RIGHT - LEFT) * value / span): round(BOTTOM - (BOTTOM - TOP) * count / len(names))
            for count, value in enumerate(curve, 1)
            if value <= span
        }
        steps, key = "".join(f"H{x}V{y}" for x, y in corners.items()), TOP + 8 + 20 * k
        style = f'fill="none" stroke="{COLOURS[list(results).index(solver) % len(COLOURS)]}" stroke-width="2"'
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}M{RIGHT + 12} {key}h18" {style}/>')
        parts.append(label(RIGHT + 36, key + 4, solver, "start"))
    root = '<svg xmlns="http://www.w3.org/2000/svg" width="660" height="350" font-family="sans-serif" font-size="13">'
    return "\n".join([root, '<rect width="660" height="350" fill="#fff"/>', *parts, "</svg>\n"])
