/* The one translation unit that holds the library. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
