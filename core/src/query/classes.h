/* A class is the features that agree, bit for bit, in every field that a query reads. */
#ifndef PSTX_CLASSES_H
#define PSTX_CLASSES_H

#include "query/request.h"
#include "simplify/aggregate.h"

/* Numbers the classes of a request's features. If it reads no field, all are of one class. */
classifier classifier_of(request *rq);

#endif
