#include "reading/arrow_column.h"

#include "base/failure.h"
#include "schema/values.h"

#include <cpl_time.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>

namespace pstx {
namespace {

// A growing block of bytes. It grows by realloc, which moves a large block without copying it or touching its new
// pages.
class Buffer {
  public:
    Buffer() { grow(0); }
    ~Buffer() { std::free(bytes_); }
    Buffer(const Buffer &) = delete;
    Buffer &operator=(const Buffer &) = delete;

    const void *data() const { return bytes_; }
    size_t size() const { return size_; }

    void append(const void *bytes, size_t size) {
        if (size > capacity_ - size_)
            grow(size);
        if (bytes && size > 0)
            std::memcpy(bytes_ + size_, bytes, size);
        size_ += size;
    }

    template <class Number> void push(Number number) { append(&number, sizeof number); }

    // Appends one bit of a bitmap. `position` is the number of bits so far.
    void bit_push(size_t position, bool bit) {
        if (position % 8 == 0)
            push<uint8_t>(0);
        bytes_[position / 8] |= static_cast<uint8_t>(bit << position % 8);
    }

  private:
    void grow(size_t more) {
        const size_t capacity = std::max({size_ + more, 2 * capacity_, size_t{256}});
        void *bytes = std::realloc(bytes_, capacity);
        if (!bytes)
            throw std::bad_alloc();
        bytes_ = static_cast<uint8_t *>(bytes);
        capacity_ = capacity;
    }

    uint8_t *bytes_ = nullptr;
    size_t size_ = 0, capacity_ = 0;
};

// What a batch owns. A consumer may move a child out, so each child owns its buffers and is released apart.
struct Batch {
    std::vector<ArrowArray> children;
    std::vector<ArrowArray *> pointers;
    const void *validity = nullptr;

    ~Batch() {
        for (ArrowArray &child : children)
            if (child.release)
                child.release(&child);
    }
};

template <class Owner> void array_release(ArrowArray *array) {
    delete static_cast<Owner *>(array->private_data);
    array->release = nullptr;
}

bool type_has_offsets(OGRFieldType type) {
    return type == OFTString || type == OFTBinary;
}

int32_t days_since_1970(const OGRField &raw) {
    constexpr int seconds_per_day = 86400;
    struct tm date = {};
    date.tm_year = raw.Date.Year - 1900;
    date.tm_mon = raw.Date.Month - 1;
    date.tm_mday = raw.Date.Day;
    return static_cast<int32_t>(CPLYMDHMSToUnixTime(&date) / seconds_per_day);
}

} // namespace

struct ArrowColumn::Buffers {
    Buffer validity, values, data; // for strings, `values` holds offsets into `data`
    const void *pointers[3] = {};
};

bool ArrowColumn::covers(const OGRFieldDefn &field) {
    switch (field.GetType()) {
    case OFTInteger:
        return field.GetDomainName().empty(); // a coded domain makes a dictionary
    case OFTBinary:
        return field.GetWidth() == 0;
    case OFTInteger64:
    case OFTReal:
    case OFTString:
    case OFTDate:
        return true;
    default:
        return false;
    }
}

ArrowColumn::ArrowColumn(const OGRFieldDefn &field) : field_(field), buffers_(std::make_unique<Buffers>()) {
    if (type_has_offsets(field.GetType()))
        buffers_->values.push<int32_t>(0);
}

ArrowColumn::~ArrowColumn() = default;
ArrowColumn::ArrowColumn(ArrowColumn &&) noexcept = default;

size_t ArrowColumn::data_size() const {
    return buffers_->data.size();
}

void ArrowColumn::bytes_append(const void *bytes, size_t size) {
    if (size > INT32_MAX - data_size())
        throw Failure("a feature is too large for an Arrow batch; read it with GetNextFeature", PSTX_LIMIT);
    buffers_->data.append(bytes, size);
    buffers_->values.push(static_cast<int32_t>(data_size()));
}

void ArrowColumn::integer_append(int integer) {
    if (field_.GetSubType() == OFSTBoolean)
        buffers_->values.bit_push(length_, integer != 0);
    else if (field_.GetSubType() == OFSTInt16)
        buffers_->values.push(static_cast<int16_t>(integer));
    else
        buffers_->values.push<int32_t>(integer);
}

void ArrowColumn::append(const pstx_value &given) {
    static constexpr pstx_value zero{};
    // Arrow has a slot for a null too, which gets a zero. A column that is NOT NULL may hold no null, and so shows the
    // zero.
    const bool set = given.state == PSTX_SET, valid = set || !field_.IsNullable();
    const pstx_value &value = set ? given : zero;
    Buffer &values = buffers_->values;
    switch (field_.GetType()) {
    case OFTInteger:
        integer_append(integer_decode(value, field_));
        break;
    case OFTInteger64:
        values.push(value.integer);
        break;
    case OFTReal:
        if (field_.GetSubType() == OFSTFloat32)
            values.push(static_cast<float>(value.real));
        else
            values.push(value.real);
        break;
    case OFTDate:
        values.push<int32_t>(set ? days_since_1970(datetime_decode(value, field_)) : 0);
        break;
    default:
        bytes_append(value.bytes, field_.GetType() == OFTString ? string_length(value) : value.size);
    }
    buffers_->validity.bit_push(length_++, valid);
    null_count_ += !valid;
}

void ArrowColumn::finish(ArrowArray &array) {
    buffers_->pointers[0] = null_count_ ? buffers_->validity.data() : nullptr;
    buffers_->pointers[1] = buffers_->values.data();
    buffers_->pointers[2] = buffers_->data.data();
    array = {};
    array.length = static_cast<int64_t>(length_);
    array.null_count = static_cast<int64_t>(null_count_);
    array.n_buffers = type_has_offsets(field_.GetType()) ? 3 : 2;
    array.buffers = buffers_->pointers;
    array.release = array_release<Buffers>;
    array.private_data = buffers_.release();
}

void arrow_batch_finish(std::vector<ArrowColumn> &columns, size_t length, ArrowArray &batch) {
    auto owner = std::make_unique<Batch>();
    owner->children.resize(columns.size());
    for (size_t i = 0; i < columns.size(); i++) {
        columns[i].finish(owner->children[i]);
        owner->pointers.push_back(&owner->children[i]);
    }
    batch = {};
    batch.length = static_cast<int64_t>(length);
    batch.n_buffers = 1;
    batch.buffers = &owner->validity;
    batch.n_children = static_cast<int64_t>(columns.size());
    batch.children = owner->pointers.data();
    batch.release = array_release<Batch>;
    batch.private_data = owner.release();
}

} // namespace pstx
