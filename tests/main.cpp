#include "tests/support/registry.h"

#include <QCoreApplication>

#include <clocale>

int main(int argc, char** argv) {
    const QCoreApplication application(argc, argv);
    std::setlocale(LC_NUMERIC, "C"); // NOLINT(concurrency-mt-unsafe): no other thread has started.
    return quasiscope::test::runNamedTest(argc, argv);
}
