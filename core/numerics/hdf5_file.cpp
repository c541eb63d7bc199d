#include "core/numerics/hdf5_file.h"

#include "core/numerics/errors.h"
#include "core/numerics/runtime/memory.h"

#include <fcntl.h>
#include <hdf5.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <fstream>
#include <lzf.h>
#include <utility>

namespace quasiscope {
namespace {

std::mutex& libraryMutex() {
    static std::mutex mutex;
    return mutex;
}

/// Unpacks one chunk that h5py's LZF filter has packed. Its third setting is the size of a whole chunk.
std::size_t unpackLzf(unsigned flags, std::size_t settingCount, const unsigned* settings, std::size_t bytes,
                      std::size_t* capacity, void** buffer) {
    const unsigned size = (flags & H5Z_FLAG_REVERSE) != 0 && settingCount > 2 ? settings[2] : 0;
    void* unpacked = size > 0 ? H5allocate_memory(size, false) : nullptr;
    const unsigned filled =
        unpacked != nullptr ? lzf_decompress(*buffer, static_cast<unsigned>(bytes), unpacked, size) : 0;
    H5free_memory(filled > 0 ? std::exchange(*buffer, unpacked) : unpacked);
    *capacity = filled > 0 ? size : *capacity;
    return filled;
}

void registerLzf() {
    constexpr H5Z_filter_t lzf = 32000;
    static const H5Z_class2_t filter{H5Z_CLASS_T_VERS, lzf, 0, 1, "lzf", nullptr, nullptr, unpackLzf};
    // In Python, h5py may have brought its own, which can also pack.
    if (H5Zfilter_avail(lzf) <= 0) {
        H5Zregister(&filter);
    }
}

/// Closes an identifier of any kind.
struct Handle {
    hid_t id;

    explicit Handle(hid_t opened) : id(opened) {}
    ~Handle() { H5Idec_ref(id); }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
};

[[noreturn]] void refuseFile(const std::filesystem::path& path) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        throw InputError("", "The file cannot be read: " + std::generic_category().message(errno) +
                                 ". Check its name and its permissions.");
    }
    const bool locked = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    throw InputError("", locked
                             ? "Another program has locked this file, to write to it. Close it there, or open a copy."
                             : "This is not a whole HDF5 file: it is cut short, damaged, or of another kind. Copy it "
                               "again, or solve its design again.");
}

[[noreturn]] void refuseEntry(const std::string& name) {
    throw InputError("", "The result file is damaged: its entry '" + name +
                             "' is missing or unreadable. Solve its design again.");
}

[[noreturn]] void refuseUnreadable(hid_t dataset, const std::string& name) {
    const Handle creation(H5Dget_create_plist(dataset));
    for (int place = 0; place < H5Pget_nfilters(creation.id); ++place) {
        std::array<char, 40> label{};
        const H5Z_filter_t filter =
            H5Pget_filter2(creation.id, place, nullptr, nullptr, nullptr, label.size(), label.data(), nullptr);
        if (H5Zfilter_avail(filter) <= 0) {
            throw InputError("", fmt::format("The array '{}' is compressed with HDF5's filter {} ({}), which is not "
                                             "installed. Save it with gzip or LZF, or with no compression.",
                                             name, filter, label[0] != 0 ? label.data() : "unnamed"));
        }
    }
    throw InputError("", fmt::format("The array '{}' is damaged. Copy the file again, or save it again.", name));
}

} // namespace

Hdf5File::Turn::Turn() : lock_(libraryMutex()) {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5File::Turn::~Turn() {
    H5Eclear2(H5E_DEFAULT);
}

// The library leaves a file half open when a disk fills, so it writes to memory, and we write the disk.
Hdf5File::Hdf5File() {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_fapl_core(access.id, std::size_t{1} << 20U, false);
    file_ = H5Fcreate("/nonexistent/in-memory", H5F_ACC_TRUNC, H5P_DEFAULT, access.id);
    if (file_ < 0) {
        throw std::bad_alloc();
    }
}

Hdf5File::Hdf5File(const std::filesystem::path& path) : file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)) {
    if (file_ < 0) {
        refuseFile(path);
    }
    std::error_code ignored;
    bytes_ = std::filesystem::file_size(path, ignored);
}

Hdf5File::~Hdf5File() {
    H5Fclose(file_);
}

void Hdf5File::write(const std::string& name, const Shape& shape, std::int64_t type, const void* values) {
    const std::vector<hsize_t> sizes(shape.begin(), shape.end());
    const Handle space(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_obj_track_times(creation.id, false);
    const Handle dataset(H5Dcreate2(file_, name.c_str(), type, space.id, H5P_DEFAULT, creation.id, H5P_DEFAULT));
    if (H5Dwrite(dataset.id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0) {
        throw std::bad_alloc();
    }
}

void Hdf5File::write(const std::string& name, const Shape& shape, const double* values) {
    write(name, shape, H5T_NATIVE_DOUBLE, values);
}

void Hdf5File::write(const std::string& name, const Shape& shape, const std::int32_t* values) {
    write(name, shape, H5T_NATIVE_INT32, values);
}

void Hdf5File::writeText(const std::string& name, const std::string& text) {
    const Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type.id, text.size() + 1);
    // MPB's tools read only the plain character set.
    H5Tset_cset(type.id, std::ranges::all_of(text, [](char byte) { return static_cast<unsigned char>(byte) < 128; })
                             ? H5T_CSET_ASCII
                             : H5T_CSET_UTF8);
    write(name, {}, type.id, text.c_str());
}

std::string Hdf5File::image() const {
    H5Fflush(file_, H5F_SCOPE_GLOBAL);
    std::string bytes(std::max<ssize_t>(H5Fget_file_image(file_, nullptr, 0), 0), '\0');
    if (H5Fget_file_image(file_, bytes.data(), bytes.size()) <= 0) {
        throw std::bad_alloc();
    }
    return bytes;
}

std::vector<std::string> Hdf5File::names() const {
    std::vector<std::string> found;
    const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return 0;
    };
    H5Literate(file_, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &found);
    return found;
}

bool Hdf5File::has(const std::string& name) const {
    // A link of another kind could lead to another file.
    H5L_info_t link{};
    return H5Lget_info(file_, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
}

std::vector<double> Hdf5File::read(const std::string& name, Shape* shape) const {
    const Handle dataset(has(name) ? H5Dopen2(file_, name.c_str(), H5P_DEFAULT) : -1);
    const Handle space(H5Dget_space(dataset.id));
    const Handle type(H5Dget_type(dataset.id));
    const hssize_t count = H5Sget_simple_extent_npoints(space.id);
    const bool plain = H5Tequal(type.id, H5T_IEEE_F64LE) > 0 || H5Tequal(type.id, H5T_STD_I32LE) > 0 ||
                       H5Tequal(type.id, H5T_NATIVE_DOUBLE) > 0;
    if (!plain || count < 0 || static_cast<std::uintmax_t>(count) > bytes_ / 4) {
        refuseEntry(name);
    }
    Shape sizes;
    std::optional<std::vector<double>> values = readNumbers(name, shape != nullptr ? *shape : sizes);
    if (!values) {
        refuseEntry(name);
    }
    return std::move(*values);
}

std::optional<std::vector<double>> Hdf5File::readNumbers(const std::string& name, Shape& shape) const {
    const Handle dataset(has(name) ? H5Dopen2(file_, name.c_str(), H5P_DEFAULT) : -1);
    const Handle space(H5Dget_space(dataset.id));
    const Handle type(H5Dget_type(dataset.id));
    const hssize_t count = H5Sget_simple_extent_npoints(space.id);
    if ((H5Tget_class(type.id) != H5T_FLOAT && H5Tget_class(type.id) != H5T_INTEGER) || count < 0) {
        return std::nullopt;
    }
    requireMemory(16.0 * static_cast<double>(count), "", "Open this file on a machine with more.");
    std::vector<double> values(count);
    std::vector<hsize_t> sizes(std::max(0, H5Sget_simple_extent_ndims(space.id)));
    if (const Handle creation(H5Dget_create_plist(dataset.id)); H5Pget_nfilters(creation.id) > 0) {
        registerLzf();
    }
    if (H5Sget_simple_extent_dims(space.id, sizes.data(), nullptr) < 0 ||
        (count > 0 && H5Dread(dataset.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0)) {
        refuseUnreadable(dataset.id, name);
    }
    shape.assign(sizes.begin(), sizes.end());
    return values;
}

std::string Hdf5File::readText(const std::string& name) const {
    const Handle dataset(has(name) ? H5Dopen2(file_, name.c_str(), H5P_DEFAULT) : -1);
    const Handle space(H5Dget_space(dataset.id));
    const Handle type(H5Dget_type(dataset.id));
    if (H5Tget_class(type.id) != H5T_STRING || H5Tis_variable_str(type.id) != 0 ||
        H5Sget_simple_extent_npoints(space.id) != 1 || H5Tget_size(type.id) > bytes_) {
        refuseEntry(name);
    }
    std::string text(H5Tget_size(type.id), '\0');
    if (H5Dread(dataset.id, type.id, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()) < 0) {
        refuseEntry(name);
    }
    text.resize(std::min(text.find('\0'), text.size()));
    return text;
}

bool Hdf5File::startsLikeHdf5(const std::filesystem::path& path) {
    std::error_code ignored;
    // A pipe can be read only once.
    if (!std::filesystem::is_regular_file(path, ignored)) {
        return false;
    }
    std::ifstream file(path, std::ios::binary);
    std::string start(4, '\0');
    for (std::streamoff offset = 0; file.seekg(offset).read(start.data(), 4);
         offset = std::max<std::streamoff>(512, 2 * offset)) {
        if (start == "\x89HDF") {
            return true;
        }
    }
    return false;
}

} // namespace quasiscope
