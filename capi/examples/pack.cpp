// Cooks the files named into a pack, then loads them from it as an engine would: into its own memory, with its own
// scratch, on its own job system. recip allocates nothing while it loads.
//
//     pack FILE...
#include <recip.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace {

using Bytes = std::vector<char>;

// Small enough that a large asset has chunks for every worker, and that a range read is cheap.
constexpr size_t chunk_size = 256 << 10;
constexpr int workers = 4;

struct Entry {
    std::string name;
    size_t offset, compressed_size, size;
};

// One frame for each asset, end to end.
struct Pack {
    std::vector<Entry> entries;
    Bytes frames;
};

size_t check(int64_t result) {
    if (result < 0) {
        char message[256];
        recip_last_error(message, sizeof message);
        throw std::runtime_error(message);
    }
    return static_cast<size_t>(result);
}

Bytes read_file(const std::string &name) {
    std::ifstream file(name, std::ios::binary);
    if (!file) {
        throw std::runtime_error("cannot open " + name);
    }
    return Bytes(std::istreambuf_iterator<char>(file), {});
}

// An engine would queue `count` jobs here, and wait for them.
void RECIP_CALL run_jobs(void *, size_t count, void (RECIP_CALL *job)(void *), void *context) noexcept {
    std::vector<std::thread> threads;
    for (size_t i = 0; i < count; ++i) {
        threads.emplace_back(job, context);
    }
    for (auto &thread : threads) {
        thread.join();
    }
}

Pack cook(const std::vector<std::string> &names) {
    recip_options options{};
    options.level = 7;
    options.flags = RECIP_SEEKABLE;
    options.chunk_size = chunk_size;
    options.jobs.workers = RECIP_ALL_CORES;
    recip_encoder *created;
    check(recip_encoder_create(&created, &options));
    std::unique_ptr<recip_encoder, decltype(&recip_encoder_destroy)> encoder(created, recip_encoder_destroy);

    Pack pack;
    for (const auto &name : names) {
        const Bytes asset = read_file(name);
        const size_t offset = pack.frames.size();
        const size_t bound = check(recip_encoder_compress_bound(encoder.get(), asset.size()));
        pack.frames.resize(offset + bound);
        const size_t compressed_size =
            check(recip_encoder_compress(encoder.get(), &pack.frames[offset], bound, asset.data(), asset.size()));
        pack.frames.resize(offset + compressed_size);
        pack.entries.push_back({name, offset, compressed_size, asset.size()});
    }
    return pack;
}

// Takes all its memory when it is made.
class Loader {
public:
    explicit Loader(const Pack &pack)
        : pack_(pack), scratch_(std::max(workers * recip_scratch_size(chunk_size), recip_range_scratch_size(chunk_size))) {
        recip_decode_options options{};
        options.max_window = chunk_size;
        options.scratch = scratch_.data();
        options.scratch_size = scratch_.size();
        options.jobs = {workers, run_jobs, nullptr};
        check(recip_decoder_create(&decoder_, &options));
    }
    Loader(const Loader &) = delete;
    Loader &operator=(const Loader &) = delete;
    ~Loader() { recip_decoder_destroy(decoder_); }

    // `dst` has exactly `entry.size` bytes.
    void load(const Entry &entry, void *dst) {
        const char *frame = &pack_.frames[entry.offset];
        if (check(recip_decoder_decompress(decoder_, dst, entry.size, frame, entry.compressed_size)) != entry.size) {
            throw std::runtime_error(entry.name + " is shorter than its entry says");
        }
    }

    // Part of an asset, such as one mip level.
    void load_range(const Entry &entry, size_t offset, void *dst, size_t size) {
        const char *frame = &pack_.frames[entry.offset];
        check(recip_decoder_decompress_range(decoder_, dst, size, frame, entry.compressed_size, offset));
    }

private:
    const Pack &pack_;
    Bytes scratch_;
    recip_decoder *decoder_ = nullptr;
};

}  // namespace

int main(int argc, char **argv) try {
    if (argc < 2) {
        std::fputs("usage: pack FILE...\n", stderr);
        return 2;
    }
    const Pack pack = cook({argv + 1, argv + argc});
    Loader loader(pack);
    for (const auto &entry : pack.entries) {
        Bytes asset(entry.size), middle(entry.size / 3);
        loader.load(entry, asset.data());
        loader.load_range(entry, middle.size(), middle.data(), middle.size());
        if (asset != read_file(entry.name) || !std::equal(middle.begin(), middle.end(), asset.data() + middle.size())) {
            throw std::runtime_error(entry.name + " differs");
        }
        std::printf("%10zu -> %10zu  %s\n", entry.size, entry.compressed_size, entry.name.c_str());
    }
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "pack: %s\n", error.what());
    return 1;
}
