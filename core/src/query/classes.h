/* A class is the features that agree, bit for bit, in every field that a query reads. */
#ifndef PSTX_CLASSES_H
#define PSTX_CLASSES_H

#include "query/request.h"
#include "simplify/aggregate.h"

classifier classifier_of(request *rq);

#endif
