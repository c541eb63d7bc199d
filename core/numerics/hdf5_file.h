#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace quasiscope {

/// The little of HDF5 that our files need: named arrays and texts at the root. The library is used by one of these
/// at a time.
class Hdf5File {
public:
    using Shape = std::vector<std::size_t>;

    /// A new file, held in memory.
    Hdf5File();
    /// Throws InputError for a file that is not whole HDF5.
    explicit Hdf5File(const std::filesystem::path& path);
    ~Hdf5File();
    Hdf5File(const Hdf5File&) = delete;
    Hdf5File& operator=(const Hdf5File&) = delete;

    void write(const std::string& name, const Shape& shape, const double* values);
    void write(const std::string& name, const Shape& shape, const std::int32_t* values);
    void writeText(const std::string& name, const std::string& text);
    /// The bytes of a new file.
    [[nodiscard]] std::string image() const;

    [[nodiscard]] bool has(const std::string& name) const;
    /// These throw InputError for an entry that is missing, of another kind, or larger than the file.
    [[nodiscard]] std::vector<double> read(const std::string& name, Shape* shape = nullptr) const;
    [[nodiscard]] std::string readText(const std::string& name) const;
    /// An array from any program: of any kind of number, and perhaps compressed. Nothing if there is none of that name.
    /// Throws InputError if it cannot be unpacked.
    [[nodiscard]] std::optional<std::vector<double>> readNumbers(const std::string& name, Shape& shape) const;
    /// In alphabetical order.
    [[nodiscard]] std::vector<std::string> names() const;

    /// The signature may follow a user block, as in MATLAB's files.
    static bool startsLikeHdf5(const std::filesystem::path& path);

private:
    void write(const std::string& name, const Shape& shape, std::int64_t type, const void* values);

    /// The library for one user. Errors that are left on a thread when it ends keep the library from closing.
    class Turn {
    public:
        Turn();
        ~Turn();
        Turn(const Turn&) = delete;
        Turn& operator=(const Turn&) = delete;

    private:
        std::unique_lock<std::mutex> lock_;
    };

    Turn turn_;
    std::int64_t file_;
    std::uintmax_t bytes_ = 0;
};

} // namespace quasiscope
