#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

namespace quasiscope {

/// The least limit on this process's cgroup and on those above it, in either version; infinite if there is none.
/// `root` holds proc/ and sys/.
double cgroupMemoryLimit(const std::filesystem::path& root = "/");

/// Says that this many processes share the machine's memory and the cgroup's.
void shareMemoryAmong(int processes);

/// The bytes that one job may plan to use: most of the least of physical memory, the cgroup's limit and `ulimit -v`.
double memoryLimit();

/// The bytes of physical memory that this process holds now.
double memoryInUse();

/// Refuses, before it is allocated, work that would pass memoryLimit().
void requireMemory(double bytes, const std::string& key, const std::string& remedy);

/// Says that this thread's work is one of several that run at once. While it lives, requireMemory() throws
/// NeedsAllMemory for work that fits only alone.
class MemoryShare {
public:
    explicit MemoryShare(int sharers);
    ~MemoryShare();
    MemoryShare(const MemoryShare&) = delete;
    MemoryShare& operator=(const MemoryShare&) = delete;

private:
    int before_;
};

/// No error: whoever made the MemoryShare does the work again, alone.
class NeedsAllMemory : public std::exception {};

/// "1.2 GB".
std::string formatBytes(double bytes);

/// Asks for huge pages under a large array that is not yet touched: page faults otherwise cost as much as a first pass.
void preferHugePages(void* data, std::size_t bytes);

/// Has the C library reuse freed blocks rather than hand them back: a solve frees and asks again for the same large
/// blocks each round. It affects the whole process, so only a main() should call it.
void keepFreedMemory();

/// An aligned array that is left uninitialised, so that the threads that fill it also fault its pages in.
template <class Item> class Buffer {
public:
    Buffer() = default;
    explicit Buffer(std::ptrdiff_t count)
        : items_(static_cast<Item*>(::operator new(count * sizeof(Item), alignment))), count_(count) {
        preferHugePages(items_.get(), count * sizeof(Item));
    }

    [[nodiscard]] Item* data() const { return items_.get(); }
    [[nodiscard]] std::ptrdiff_t size() const { return count_; }
    Item& operator[](std::ptrdiff_t position) const { return items_.get()[position]; }

private:
    static constexpr std::align_val_t alignment{64};
    struct Release {
        void operator()(Item* items) const { ::operator delete(items, alignment); }
    };

    std::unique_ptr<Item, Release> items_;
    std::ptrdiff_t count_ = 0;
};

} // namespace quasiscope
