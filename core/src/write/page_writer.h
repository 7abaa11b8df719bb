/* Encodes the values of one page, in whichever form is smallest. */
#ifndef PSTX_PAGE_WRITER_H
#define PSTX_PAGE_WRITER_H

#include "store/encoding/page.h"
#include "store/encoding/summary.h"

/* The most records of a page: of integers, and of any type. */
enum { INTEGER_PAGE_RECORDS = 1024, PAGE_RECORDS = 256 };

/* Appends the content of a page, and adds its values to `sum` unless that is NULL. */
void page_write(writer *out, pstx_type type, const pstx_value *values, size_t count, summary *sum);

#endif
