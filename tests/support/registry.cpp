#include "tests/support/registry.h"

#include <QFileInfo>
#include <QTest>

#include <map>

#include "core/numerics/runtime/serial_blas.h"

namespace quasiscope::test {
namespace {

std::map<QString, std::function<std::unique_ptr<QObject>()>>& knownTests() {
    static std::map<QString, std::function<std::unique_ptr<QObject>()>> tests;
    return tests;
}

} // namespace

bool registerTest(const char* file, std::function<std::unique_ptr<QObject>()> make) {
    return knownTests().emplace(QFileInfo(file).baseName(), std::move(make)).second;
}

int runNamedTest(int argc, char** argv) {
    const SerialBlas serial;
    const auto test = knownTests().find(argc > 1 ? argv[1] : "");
    if (test != knownTests().end()) {
        return QTest::qExec(test->second().get(), argc - 1, argv + 1);
    }
    std::fputs("Name one of these tests:\n", stderr);
    for (const auto& [name, make] : knownTests()) {
        std::fprintf(stderr, "  %s\n", qUtf8Printable(name));
    }
    return 2;
}

} // namespace quasiscope::test
