// From C++11: threads with very small stacks share one project and one result.

#include "support.h"

#include <pthread.h>

#include <algorithm>
#include <climits>
#include <memory>
#include <string>
#include <vector>

// MinGW has none.
#ifndef PTHREAD_STACK_MIN
#define PTHREAD_STACK_MIN 0
#endif

namespace {

using Result = std::unique_ptr<dxquad_result, decltype(&dxquad_result_free)>;

const char *const FILES[] = {"early-return.debug.dxil", "ray-march.dxil", "hoisted-sample.dxil",
                             "pdb/shader.dxil", "early-return.hlsl"};
const char CONFIG[] = "[[overrides]]\npaths = '{pdb,other}/*.dxil'\nwarn = 'derivative-in-divergent-flow'";

std::vector<dxquad_shader> shaders;
dxquad_project *shared_project;
dxquad_result *shared_result;

dxquad_project *make_project() { return dxquad_project_parse("dxquad.toml", CONFIG, sizeof CONFIG - 1); }

// Everything that the interface says of the shaders.
std::string transcript(const dxquad_project *project) {
    std::string text;
    for (const dxquad_shader &shader : shaders) {
        Result check(dxquad_check(project, &shader), dxquad_result_free);
        Result repair(dxquad_fix(project, &shader, DXQUAD_STRATEGY_AUTO, 0), dxquad_result_free);
        text += dxquad_result_text(check.get(), DXQUAD_FORMAT_HUMAN);
        text += dxquad_result_text(repair.get(), DXQUAD_FORMAT_JSON);
        if (auto *bytes = static_cast<const char *>(dxquad_result_bytes(repair.get())))
            text.append(bytes, dxquad_result_size(repair.get()));
    }
    return text;
}

struct Job {
    pthread_t thread;
    std::string transcript;
    const char *shared_text;
};

void *work(void *argument) {
    Job &job = *static_cast<Job *>(argument);
    job.shared_text = dxquad_result_text(shared_result, DXQUAD_FORMAT_SARIF);
    job.transcript = transcript(shared_project);
    dxquad_project *own = make_project();
    Result check(dxquad_check(own, &shaders[3]), dxquad_result_free);
    REQUIRE(dxquad_result_status(check.get()) == DXQUAD_OK);
    dxquad_project_free(own);
    return nullptr;
}

} // namespace

int main() {
    for (const char *file : FILES) shaders.push_back(load(file));
    dxquad_project *alone = make_project();
    const std::string expected = transcript(alone);
    REQUIRE(has(expected.c_str(), "error[derivative-in-divergent-flow]"));
    shared_project = make_project();
    shared_result = dxquad_check(alone, &shaders[0]);

    pthread_attr_t small;
    pthread_attr_init(&small);
    REQUIRE(pthread_attr_setstacksize(&small, std::max<size_t>(PTHREAD_STACK_MIN, 16 << 10)) == 0);
    std::vector<Job> jobs(6);
    for (Job &job : jobs) REQUIRE(pthread_create(&job.thread, &small, work, &job) == 0);
    for (Job &job : jobs) {
        REQUIRE(pthread_join(job.thread, nullptr) == 0);
        REQUIRE(job.transcript == expected);
        REQUIRE(job.shared_text == jobs[0].shared_text && has(job.shared_text, "\"2.1.0\""));
    }

    pthread_attr_destroy(&small);
    dxquad_result_free(shared_result);
    dxquad_project_free(shared_project);
    dxquad_project_free(alone);
    for (const dxquad_shader &shader : shaders) unload(shader);
}
