// When ogr2ogr -append can open its target neither for update nor for reading, it creates the target anew. That would
// destroy a file that is only unfinished, damaged or newer. So such a file is first moved aside.
#pragma once

#include <pstx.h>

#include <string>

namespace pstx {

// To be told how each open on this thread has ended.
void rescue_note_open(const std::string &path, pstx_mode mode, pstx_status status);

// To be called before a file is deleted or replaced. Tells whether it has moved the file, of which it then warns.
bool rescue_file(const std::string &path);

} // namespace pstx
