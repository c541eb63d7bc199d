#include "tests/support/stacks.h"

#include "core/engines/fields/fields.h"

namespace quasiscope::test {

std::string stackOf(const std::vector<std::string>& layers) {
    return fmt::format("[structure]\nkind = 'stack'\nlayers = [{}]\n", fmt::join(layers, ", "));
}

std::string holeySlab(double thickness, const std::string& epsilon, const std::string& more, double radius) {
    return fmt::format(
        "{{ thickness = {}, epsilon = {}, shapes = [{{ shape = 'cylinder', radius = {}, epsilon = 1 }}]{} }}",
        thickness, epsilon, radius, more);
}

std::string twistedSlabs(double degrees, const std::string& epsilon) {
    return stackOf({holeySlab(0.2, epsilon), "{ thickness = 0.3, epsilon = 1 }",
                    holeySlab(0.2, epsilon, fmt::format(", twist_deg = {}", degrees))});
}

Json pointOf(const std::string& design, double frequency, Settings settings) {
    settings.push_back(fmt::format("transmission.frequencies=[{}]", frequency));
    return reportOf("transmission", design, settings).at("points").at(0);
}

std::vector<double> frequenciesOf(const Json& report) {
    std::vector<double> frequencies;
    for (const Json& mode : report.at("modes")) {
        frequencies.push_back(mode.at("frequency"));
    }
    return frequencies;
}

Eigen::Vector3cd fieldAt(const std::shared_ptr<const FieldSource>& source, const Vector3& place, FieldKind which) {
    const FieldValues values = probeMode(Task(), *source, {twoPi * place}).front();
    return which == FieldKind::E ? values.electric : values.magnetic;
}

double missOfFaraday(const std::shared_ptr<const FieldSource>& source, const Vector3& place, Complex frequency) {
    constexpr double step = 1e-4;
    const auto slope = [&](int axis, int component) {
        return (fieldAt(source, place + step * Vector3::Unit(axis), FieldKind::E)(component) -
                fieldAt(source, place - step * Vector3::Unit(axis), FieldKind::E)(component)) /
               (2 * step);
    };
    const Eigen::Vector3cd curl(slope(1, 2) - slope(2, 1), slope(2, 0) - slope(0, 2), slope(0, 1) - slope(1, 0));
    return (curl / (Complex(0, twoPi) * frequency) - fieldAt(source, place, FieldKind::H)).norm();
}

} // namespace quasiscope::test
