#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

namespace quasiscope {

/// The numbers that a key allows.
struct Limits {
    static constexpr double none = std::numeric_limits<double>::infinity();

    double low = -none;
    double high = none;
    /// A sentence on the reason, where a user would wonder.
    const char* why = "";
    bool allowsLow = true;
    bool allowsHigh = true;

    static constexpr Limits positive(double high = none, const char* why = "") { return {0, high, why, false}; }

    /// Such as "from 2 to 320" or "positive"; empty if any number will do.
    [[nodiscard]] std::string inWords() const;
    /// Throws InputError, under `key`, for a value outside.
    void require(const std::string& key, double value) const;
};

/// One key of a design file. Its reader, its hints, its control, staleness and its row in the manual all follow from
/// this, so nothing here is said again elsewhere.
struct Key {
    enum class Type {
        Text,
        Flag,
        Choice,
        Integer,
        /// A real number that no parameter can drive, so it is evaluated and checked as it is read.
        Constant,
        /// A real number or a formula in the parameters, kept as typed and checked when it is used.
        Number,
        /// Three of those.
        Vector,
        /// A function of space, and three of those.
        Formula,
        Formulas,
        /// Lists.
        Integers,
        Constants,
        Numbers,
        Vectors,
        /// A list of numbers, or a range: { from = 0, to = 1, points = 11 }.
        Values,
        /// A list of names and vectors, or names alone as "G-X-M".
        Path,
        /// Names, each with two numbers: { r = [0.1, 0.35] }. It is kept as a list of threes.
        Bounds,
        /// Three rows of numbers.
        Matrix,
        /// A list of tables, each with keys of its own.
        Tables
    };

    struct Option {
        const char* name;
        const char* label;
    };
    /// How many entries a list may have.
    struct Length {
        int least = 1;
        int most = 1;
    };
    /// The key applies only while another has one of these options, which are parted by spaces.
    struct Need {
        const Key* key = nullptr;
        const char* options = "";
    };
    struct Slider {
        double low = 0;
        double high = 0;
        double step = 0;
    };

    /// "table.name", or "name" at the top of the file.
    const char* name;
    Type type;
    /// The value while the key is absent, with commas between a vector's entries; empty if there is none.
    const char* fallback = "";
    /// A few words on what happens while it is absent, where that is more than a value.
    const char* whenAbsent = "";
    Limits limits;
    Length length;
    /// A list of one entry may be written without its brackets, and a vector as its first entry.
    bool mayBeBare = false;
    /// A number or formula may be three of them, or three rows of three. It is kept as one text, with its brackets.
    bool mayBeTensor = false;
    /// A vector may leave out z.
    bool mayBeFlat = false;
    /// A vector may be a name, which is then the value's text.
    bool mayBeNamed = false;
    /// A list, to show in errors.
    const char* example = "";
    /// In the order of the enumeration that they stand for.
    std::span<const Option> options;
    Need need;
    /// It applies then too.
    Need orNeed;
    /// Another key, which may not be given beside this one.
    const Key* insteadOf = nullptr;
    const char* unit = "";
    /// A length in the paper's measure, where a is 2π.
    bool inPaperLengths = false;
    /// A difference of frequencies, which no wavelength stands for.
    bool isWidth = false;
    /// What the window calls it; empty for a key that only a file sets.
    const char* label = "";
    /// Gives it a slider, whose ends need not be its limits.
    Slider slider;
    const char* help = "";

    /// The parts of the name before and after the dot.
    [[nodiscard]] std::string table() const;
    [[nodiscard]] std::string shortName() const;
    [[nodiscard]] std::vector<std::string> optionNames() const;
    template <class Choice> [[nodiscard]] std::string nameOf(Choice choice) const {
        return options[static_cast<std::size_t>(choice)].name;
    }
};

using Keys = std::vector<const Key*>;

Keys operator+(Keys first, const Keys& second);

} // namespace quasiscope
