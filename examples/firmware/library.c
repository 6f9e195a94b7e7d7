/* The one translation unit that holds the library. The Makefile adds IPPMM_WITH_MPC for the control loop. */
#define IPPMM_IMPLEMENTATION
#include "options.h"
