/* The library as this firmware uses it. Every file includes this instead of ippmm.h, so that all agree. */
#ifndef OPTIONS_H
#define OPTIONS_H

#define IPPMM_FLOAT
#define IPPMM_MINIMAL
#define IPPMM_NO_MALLOC
#define IPPMM_NO_STDIO
#include "ippmm.h"

#endif
