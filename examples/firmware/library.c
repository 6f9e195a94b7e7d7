/* The one translation unit that holds the library. The Makefile adds IPPMM_WITH_MPC for the control loops. */
#define IPPMM_IMPLEMENTATION
#include "options.h"
