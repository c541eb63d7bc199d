#pragma once

#include "core/analysis/points.h"

#include <filesystem>
#include <fstream>

namespace quasiscope {

/// Keeps finished points on disk, so that a study that was killed goes on where it stopped. Each process appends to a
/// file of its own, in a folder named after the study's inputs and the program's version.
class Checkpoint : public PointExchange {
public:
    /// An empty `parent` means the user's cache, which may have failed() from the start. Throws InputError for any
    /// other that cannot be written to.
    Checkpoint(const std::filesystem::path& parent, const std::string& inputs);

    std::vector<PointRecord> recall() override;
    void keep(const PointRecord& record) override;

    /// Call once the results are safe elsewhere.
    void discard();

    [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
    [[nodiscard]] std::size_t recalled() const { return recalled_; }
    [[nodiscard]] std::size_t kept() const { return kept_; }
    [[nodiscard]] bool failed() const { return file_.fail(); }

private:
    std::filesystem::path folder_;
    std::ofstream file_;
    std::size_t recalled_ = 0;
    std::size_t kept_ = 0;
};

/// Records as lines of text, each with a checksum, and back. A line that is torn or damaged is passed over.
std::string encodeRecords(const std::vector<PointRecord>& records);
std::vector<PointRecord> decodeRecords(const std::string& text);

} // namespace quasiscope
