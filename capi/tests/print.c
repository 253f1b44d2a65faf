/* Prints what the interface gives, for compare.py.
 *   print                      the version
 *   print check FORMAT FILE    a check's text
 *   print fix FORMAT FILE OUT  a repair's text; the shader goes to OUT */

#include "support.h"

int main(int argc, char **argv) {
    if (argc == 1) return printf("dxquad %s\n", dxquad_version()) < 0;
    REQUIRE(argc >= 4);
    dxquad_shader shader = load(argv[3]);
    dxquad_project *project = dxquad_project_discover(shader.name);
    dxquad_result *result = is(argv[1], "fix") ? dxquad_fix(project, &shader, DXQUAD_STRATEGY_AUTO, 0)
                                               : dxquad_check(project, &shader);
    fputs(dxquad_result_text(result, atoi(argv[2])), stdout);
    if (argc > 4 && dxquad_result_bytes(result)) {
        FILE *out = fopen(argv[4], "wb");
        REQUIRE(out && fwrite(dxquad_result_bytes(result), dxquad_result_size(result), 1, out) == 1);
        REQUIRE(fclose(out) == 0);
    }
    dxquad_status status = dxquad_result_status(result);
    dxquad_result_free(result);
    dxquad_project_free(project);
    unload(shader);
    return status > DXQUAD_HAS_ERRORS ? 2 : status;
}
