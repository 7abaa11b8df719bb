#include "file/resources.h"

#include "file/path_io.h"
#include "options/options.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <thread>
#include <vector>

namespace pstx {

constexpr long most_threads = 128;

static size_t thread_count_get() {
    const char *value = CPLGetConfigOption("GDAL_NUM_THREADS", "1");
    const long count = EQUAL(value, "ALL_CPUS") ? CPLGetNumCPUs() : std::strtol(value, nullptr, 10);
    return static_cast<size_t>(std::clamp(count, 1L, most_threads));
}

// pstx_config's `parallel`. The calling thread works too, and each thread takes the next job that is left.
static void jobs_run(void *, void (*job)(void *jobs, size_t index), void *jobs, size_t count) {
    std::atomic<size_t> next{0};
    const auto work = [&] {
        for (size_t index = next++; index < count; index = next++)
            job(jobs, index);
    };
    const size_t wanted = std::min(thread_count_get(), count);
    std::vector<std::thread> threads;
    try {
        while (threads.size() + 1 < wanted)
            threads.emplace_back(work);
    } catch (const std::exception &) {
        CPLDebug("PSTX", "Cannot start another thread; the others take its share");
    }
    work();
    for (std::thread &thread : threads)
        thread.join();
}

static int scratch_for_writer(void *path, pstx_io *io) {
    return path_scratch_open(static_cast<const std::string *>(path), io);
}

static int scratch_for_reader(void *, pstx_io *io) {
    return path_scratch_open(nullptr, io);
}

pstx_config config_make(std::string &path, pstx_mode mode) {
    pstx_config config{};
    config.user = &path;
    config.scratch = mode == PSTX_READ ? scratch_for_reader : scratch_for_writer;
    if (thread_count_get() > 1)
        config.parallel = jobs_run;
    if (mode != PSTX_READ)
        config.writer_memory = writer_memory_get();
    return config;
}

size_t answer_memory_get() {
    // GDAL reads several files of the system to learn this, which would show in a small query.
    static const GIntBig usable = CPLGetUsablePhysicalRAM();
    return static_cast<size_t>(std::min<GUIntBig>(static_cast<GUIntBig>(usable) / 2, SIZE_MAX));
}

} // namespace pstx
