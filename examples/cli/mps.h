/* The reader of MPS and QPS files, fixed or free. README.md lists what it accepts. */
#ifndef CLI_MPS_H
#define CLI_MPS_H

#include "ippmm.h"
#include "names.h"

typedef struct {
    ippmm_qp qp;   /* always a minimisation; A and the upper triangle of Q are CSC, sorted, without repeats */
    bool maximize; /* the file maximises, and `qp` holds the negative of its objective */
    int integers;  /* columns whose integrality `qp` leaves out */
    int first_integer_line;
    char name[72];
    Names rows, columns; /* in the order of `qp` */
} MpsModel;

/* The model does not refer to the text. After a refusal there is nothing to free. */
bool mps_read(Span text, MpsModel *model, Diagnostics *diagnostics);
void mps_free(MpsModel *model);

#endif
