#pragma once

#include <QObject>

#include <functional>
#include <memory>

namespace quasiscope::test {

/// Makes a test class known under the name of its file, such as "modes_test".
bool registerTest(const char* file, std::function<std::unique_ptr<QObject>()> make);

/// Runs the test that the first argument names. Any further arguments go to Qt Test.
int runNamedTest(int argc, char** argv);

} // namespace quasiscope::test

#define QUASISCOPE_TEST(Class)                                                                                         \
    const bool registered##Class = quasiscope::test::registerTest(__FILE__, [] { return std::make_unique<Class>(); });
