// Runs the code that Faust makes of organ.dsp, and answers as bench/src/peer.rs describes.

#include <chrono>
#include <cstdint>
#include <cstring>
#include <iostream>
#include <vector>

#define FAUSTFLOAT double
#include <faust/dsp/dsp.h>
#include <faust/gui/DecoratorUI.h>
#include <faust/gui/meta.h>

#include "organ.h"

struct Levels : GenericUI {
    std::vector<double*> all;

    void addHorizontalSlider(const char*, double* level, double, double, double, double) override {
        all.push_back(level);
    }
};

int main() {
    mydsp organ;
    Levels levels;
    organ.init(44100);
    organ.buildUserInterface(&levels);
    std::vector<double> samples(2048);
    double* outputs[] = {samples.data()};

    for (uint64_t round; std::cin >> round;) {
        auto start = std::chrono::steady_clock::now();
        for (size_t key = 0; key < levels.all.size(); key++) {
            *levels.all[key] = key % 3 == round / 8 % 3 ? 0.7 : 0.0;
        }
        organ.compute(samples.size(), nullptr, outputs);
        std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;

        uint64_t digest = 0;
        for (double sample : samples) {
            uint64_t word;
            std::memcpy(&word, &sample, sizeof word);
            digest = (digest << 5 | digest >> 59) + word;
        }
        std::cout << digest << ' ' << time.count() << std::endl;
    }
}
