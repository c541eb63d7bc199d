#include "tests/support/stacks.h"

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

} // namespace quasiscope::test
