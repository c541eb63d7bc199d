#include "core/formats/checkpoint.h"

#include "core/formats/files.h"
#include "core/report/display_json.h"
#include "core/report/table.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <bit>
#include <random>
#include <sstream>

namespace quasiscope {
namespace {

namespace fs = std::filesystem;

/// Raise it when the numbers in a record change their meaning, so that older points are solved again.
constexpr char recordLayout = '8';

} // namespace

Checkpoint::Checkpoint(const fs::path& parent, const std::string& inputs)
    : folder_((parent.empty() ? userCache() : parent) /
              ("points-" + checksum(programAndVersion() + recordLayout + inputs))) {
    std::error_code failure;
    fs::create_directories(folder_.parent_path(), failure);
    try {
        requireWritable(folder_.parent_path() / "points.txt");
    } catch (const InputError&) {
        if (!parent.empty()) {
            throw InputError(
                "", fmt::format("Finished points cannot be kept in '{}'{}. Name a folder that can be written to.",
                                parent.string(), failure ? ": " + failure.message() : ""));
        }
        file_.setstate(std::ios::failbit);
    }
}

std::vector<PointRecord> Checkpoint::recall() {
    std::ostringstream text;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder_, absent)) {
        text << std::ifstream(entry.path()).rdbuf();
        text.clear();
        text << '\n';
    }
    std::vector<PointRecord> records = decodeRecords(text.str());
    recalled_ = records.size();
    return records;
}

void Checkpoint::keep(const PointRecord& record) {
    // A failure may have been for want of memory, so the next run tries that point again.
    if (!record.failure.empty() || failed()) {
        return;
    }
    if (!file_.is_open()) {
        std::error_code ignored;
        fs::create_directories(folder_, ignored);
        std::random_device entropy;
        file_.open(folder_ / fmt::format("{:08x}{:08x}.txt", entropy(), entropy()), std::ios::app);
    }
    kept_ += static_cast<std::size_t>((file_ << encodeRecords({record}) << std::flush).good());
}

void Checkpoint::discard() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
}

std::string encodeRecords(const std::vector<PointRecord>& records) {
    std::string text;
    for (const PointRecord& record : records) {
        // As bits, since JSON has no NaN.
        std::vector<std::uint64_t> bits(record.numbers.size());
        std::ranges::transform(record.numbers, bits.begin(), std::bit_cast<std::uint64_t, double>);
        const std::string line = Json{record.point, bits, record.failure, jsonOf(record.notes), record.texts}.dump(
            -1, ' ', false, Json::error_handler_t::replace);
        text += fmt::format("{} {}\n", checksum(line), line);
    }
    return text;
}

std::vector<PointRecord> decodeRecords(const std::string& text) {
    std::vector<PointRecord> records;
    std::istringstream lines(text);
    for (std::string sum, line; lines >> sum && lines.get() != 0 && std::getline(lines, line);) {
        if (sum == checksum(line)) {
            const Json entry = Json::parse(line);
            PointRecord& record = records.emplace_back(PointRecord{entry.at(0), {}, entry.at(2)});
            record.notes = diagnosticsOf(entry.at(3));
            entry.at(4).get_to(record.texts);
            for (const std::uint64_t bits : entry.at(1)) {
                record.numbers.push_back(std::bit_cast<double>(bits));
            }
        }
    }
    return records;
}

} // namespace quasiscope
