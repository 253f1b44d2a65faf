/* Every function of the header, from C99. */

#include "support.h"

#define FLOW_RULE "derivative-in-divergent-flow"

/* From the `test-panic` feature. */
dxquad_result *DXQUAD_CALL dxquad_test_panic(const dxquad_project *project, const dxquad_shader *shader);

static dxquad_project *plain;

static dxquad_project *parse(const char *toml) { return dxquad_project_parse("team.toml", toml, strlen(toml)); }

static dxquad_result *fix(const dxquad_project *project, const dxquad_shader *shader) {
    return dxquad_fix(project, shader, DXQUAD_STRATEGY_AUTO, 0);
}

/* Frees the result. */
static dxquad_status status_of(dxquad_result *result) {
    dxquad_status status = dxquad_result_status(result);
    dxquad_result_free(result);
    return status;
}

/* Whether every view of the result shows this failure. Frees the result. */
static int fails(dxquad_result *result, dxquad_status status, const char *cause) {
    int holds = dxquad_result_status(result) == status && has(dxquad_result_error(result), cause) &&
                !dxquad_result_bytes(result) && dxquad_result_size(result) == 0 &&
                dxquad_result_finding_count(result) == 0 && !dxquad_result_finding(result, 0) &&
                dxquad_result_change_count(result) == 0 && !dxquad_result_change(result, 0);
    for (dxquad_format format = DXQUAD_FORMAT_HUMAN; format <= DXQUAD_FORMAT_GITHUB; format++)
        holds = holds && has(dxquad_result_text(result, format), cause);
    if (!holds) fputs(dxquad_result_text(result, DXQUAD_FORMAT_HUMAN), stderr);
    dxquad_result_free(result);
    return holds;
}

static void versions_agree(void) {
    REQUIRE(dxquad_interface_version() == DXQUAD_INTERFACE_VERSION);
    REQUIRE(strchr(dxquad_version(), '.'));
}

static void a_finding_has_its_fields(void) {
    dxquad_shader shader = load("early-return.debug.dxil");
    dxquad_project *project = dxquad_project_default();
    dxquad_result *result = dxquad_check(project, &shader);
    /* A result needs neither. */
    unload(shader);
    dxquad_project_free(project);

    REQUIRE(dxquad_result_status(result) == DXQUAD_HAS_ERRORS && !dxquad_result_error(result));
    REQUIRE(dxquad_result_finding_count(result) == 1 && !dxquad_result_finding(result, 1));
    REQUIRE(!dxquad_result_bytes(result) && dxquad_result_change_count(result) == 0);
    const dxquad_finding *finding = dxquad_result_finding(result, 0);
    REQUIRE(is(finding->rule, FLOW_RULE) && finding->level == DXQUAD_LEVEL_ERROR);
    REQUIRE(has(finding->source.file, "early-return.hlsl"));
    REQUIRE(finding->source.line == 8 && finding->source.column == 12 && finding->count == 1);
    REQUIRE(is(finding->function, "main") && is(finding->op, "Sample") && is(finding->resource, "tex"));
    REQUIRE(has(finding->message, "`Sample`") && finding->help[0] && !finding->reason);

    const char *text = dxquad_result_text(result, DXQUAD_FORMAT_HUMAN);
    REQUIRE(has(dxquad_result_text(result, DXQUAD_FORMAT_JSON), "\"line\":8"));
    REQUIRE(finding->fingerprint[0] && has(dxquad_result_text(result, DXQUAD_FORMAT_JSON), finding->fingerprint));
    REQUIRE(has(text, "return tex.Sample(smp, p.uv * scale);"));
    REQUIRE(text == dxquad_result_text(result, DXQUAD_FORMAT_HUMAN));
    REQUIRE(has(dxquad_result_text(result, 5), "error: `format`"));
    REQUIRE(has(dxquad_result_text(result, -1), "error: `format`"));
    dxquad_result_free(result);
}

static void a_clean_shader_has_no_text_and_needs_no_alignment(void) {
    dxquad_shader file = load("hoisted-sample.dxil"), shader = file;
    char *shifted = malloc(file.size + 1);
    shader.bytes = memcpy(shifted + 1, file.bytes, file.size);
    dxquad_result *result = dxquad_check(plain, &shader), *repair = fix(plain, &shader);
    REQUIRE(dxquad_result_status(result) == DXQUAD_OK && dxquad_result_finding_count(result) == 0);
    REQUIRE(is(dxquad_result_text(result, DXQUAD_FORMAT_HUMAN), ""));
    REQUIRE(dxquad_result_status(repair) == DXQUAD_OK && dxquad_result_change_count(repair) == 0);
    REQUIRE(dxquad_result_size(repair) == file.size);
    REQUIRE(memcmp(dxquad_result_bytes(repair), file.bytes, file.size) == 0);
    dxquad_result_free(result);
    dxquad_result_free(repair);
    free(shifted);
    unload(file);
}

static void a_config_sets_levels(void) {
    dxquad_shader shader = load("early-return.dxil"), noted = load("direct-input-in-branch.dxil");
    dxquad_project *project = parse("[[overrides]]\npaths = 'vendor'\nwarn = '" FLOW_RULE "'");
    REQUIRE(!dxquad_project_error(project));
    REQUIRE(status_of(dxquad_check(project, &shader)) == DXQUAD_HAS_ERRORS);
    shader.name = "vendor/a.dxil";
    dxquad_result *result = dxquad_check(project, &shader), *note = dxquad_check(project, &noted);
    const dxquad_finding *finding = dxquad_result_finding(result, 0);
    REQUIRE(dxquad_result_status(result) == DXQUAD_OK && finding->level == DXQUAD_LEVEL_WARNING);
    REQUIRE(!finding->source.file && finding->source.line == 0);
    REQUIRE(dxquad_result_finding(note, 0)->level == DXQUAD_LEVEL_NOTE);
    dxquad_result_free(result);
    dxquad_result_free(note);
    dxquad_project_free(project);
    unload(shader);
    unload(noted);
}

static void a_config_file_brings_its_baseline(void) {
    dxquad_shader shader = load("computed-before-branch.dxil");
    dxquad_project *projects[] = {dxquad_project_open("formats/1/dxquad.toml"),
                                  dxquad_project_discover("formats/1"),
                                  dxquad_project_discover("formats/1/old/a.dxil")};
    for (int i = 0; i < 3; i++) {
        shader.name = "formats/1/old/a.dxil";
        REQUIRE(status_of(dxquad_check(projects[i], &shader)) == DXQUAD_OK);
        shader.name = "formats/1/new/a.dxil";
        REQUIRE(status_of(dxquad_check(projects[i], &shader)) == DXQUAD_HAS_ERRORS);
        dxquad_project_free(projects[i]);
    }
    unload(shader);
}

static void a_wrong_config_fails_every_call(void) {
    dxquad_shader shader = load("hoisted-sample.dxil");
    struct {
        dxquad_project *project;
        dxquad_status status;
        const char *cause;
    } cases[] = {
        {parse("profil = 'vulkan'"), DXQUAD_BAD_CONFIG, "team.toml: unknown key `profil`"},
        {parse("baseline = 'absent.json'"), DXQUAD_BAD_CONFIG, "absent.json"},
        {dxquad_project_open("absent.toml"), DXQUAD_BAD_CONFIG, "absent.toml"},
        {dxquad_project_open(NULL), DXQUAD_INVALID_ARGUMENT, "`file` is null"},
        {dxquad_project_discover(NULL), DXQUAD_INVALID_ARGUMENT, "`folder` is null"},
        {dxquad_project_parse(NULL, "", 0), DXQUAD_INVALID_ARGUMENT, "`file` is null"},
        {dxquad_project_parse("a.toml", NULL, 0), DXQUAD_INVALID_ARGUMENT, "`toml` is null"},
        {NULL, DXQUAD_INVALID_ARGUMENT, "`project` is null"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        REQUIRE(has(dxquad_project_error(cases[i].project), cases[i].cause));
        REQUIRE(fails(dxquad_check(cases[i].project, &shader), cases[i].status, cases[i].cause));
        REQUIRE(fails(fix(cases[i].project, &shader), cases[i].status, cases[i].cause));
        dxquad_project_free(cases[i].project);
    }
    unload(shader);
}

static uint32_t first_line(const dxquad_shader *shader) {
    dxquad_result *result = dxquad_check(plain, shader);
    uint32_t line = dxquad_result_finding(result, 0)->source.line;
    dxquad_result_free(result);
    return line;
}

static void a_pdb_is_passed_or_found(void) {
    dxquad_shader shader = load("pdb/shader.dxil"), pdb = load("pdb/shader.pdb");
    uint32_t line = first_line(&shader);
    REQUIRE(line > 0);
    shader.name = "elsewhere/a.dxil";
    REQUIRE(first_line(&shader) == 0);
    shader.pdb = pdb.bytes;
    shader.pdb_size = pdb.size;
    REQUIRE(first_line(&shader) == line);
    shader.pdb_size = 100;
    REQUIRE(first_line(&shader) == 0);
    unload(shader);
    unload(pdb);
}

static void each_strategy_repairs(void) {
    const char *names[] = {NULL, "gradient", "hoist", "quad-any", "analytic", "level-zero"};
    dxquad_shader shader = load("computed-before-branch.debug.dxil");
    for (dxquad_strategy strategy = DXQUAD_STRATEGY_AUTO; strategy <= DXQUAD_STRATEGY_LEVEL_ZERO; strategy++) {
        dxquad_result *repair = dxquad_fix(plain, &shader, strategy, 0);
        REQUIRE(dxquad_result_status(repair) == DXQUAD_OK && dxquad_result_finding_count(repair) == 0);
        const dxquad_change *change = dxquad_result_change(repair, 0);
        REQUIRE(change && !dxquad_result_change(repair, dxquad_result_change_count(repair)));
        REQUIRE(is(change->rule, FLOW_RULE) && change->source.line == 9);
        REQUIRE(names[strategy] ? is(change->strategy, names[strategy]) : change->strategy != NULL);
        REQUIRE(change->is_approximate == (strategy >= DXQUAD_STRATEGY_ANALYTIC));
        REQUIRE(has(dxquad_result_text(repair, DXQUAD_FORMAT_HUMAN), change->message));
        REQUIRE(has(dxquad_result_text(repair, DXQUAD_FORMAT_SARIF), "error: a repair has no format"));

        dxquad_shader repaired = {"a.dxil", dxquad_result_bytes(repair), dxquad_result_size(repair), NULL, 0};
        REQUIRE(status_of(dxquad_check(plain, &repaired)) == DXQUAD_OK);
        dxquad_result_free(repair);
    }
    unload(shader);
}

static size_t count_changes(const dxquad_shader *shader, dxquad_fix_flags flags) {
    dxquad_result *repair = dxquad_fix(plain, shader, DXQUAD_STRATEGY_AUTO, flags);
    size_t count = dxquad_result_change_count(repair);
    dxquad_result_free(repair);
    return count;
}

static void direct_inputs_are_repaired_on_request(void) {
    dxquad_shader shader = load("direct-input-in-branch.dxil");
    REQUIRE(count_changes(&shader, 0) == 0 && count_changes(&shader, DXQUAD_FIX_DIRECT_INPUTS) > 0);
    unload(shader);
}

static void approximate_repairs_are_made_on_request(void) {
    dxquad_shader shader = load("clustered-decal.dxil");
    REQUIRE(status_of(fix(plain, &shader)) == DXQUAD_HAS_ERRORS);
    dxquad_result *repair = dxquad_fix(plain, &shader, DXQUAD_STRATEGY_AUTO, DXQUAD_FIX_APPROXIMATE);
    REQUIRE(dxquad_result_status(repair) == DXQUAD_OK && dxquad_result_change(repair, 0)->is_approximate);
    dxquad_result_free(repair);
    unload(shader);
}

static void what_is_left_has_a_reason(void) {
    dxquad_shader shader = load("ray-march.dxil");
    dxquad_result *repair = dxquad_fix(plain, &shader, DXQUAD_STRATEGY_HOIST, 0);
    REQUIRE(dxquad_result_status(repair) == DXQUAD_HAS_ERRORS && dxquad_result_size(repair) == shader.size);
    REQUIRE(has(dxquad_result_text(repair, DXQUAD_FORMAT_HUMAN), dxquad_result_finding(repair, 0)->reason));
    dxquad_result_free(repair);
    unload(shader);
}

static void a_comment_in_a_pdb_still_allows_after_a_repair(void) {
    dxquad_shader shader = load("pdb/allowed.dxil");
    dxquad_result *repair = fix(plain, &shader);
    dxquad_shader bare = {shader.name, dxquad_result_bytes(repair), dxquad_result_size(repair), NULL, 0};
    REQUIRE(status_of(dxquad_check_repaired(plain, &shader, repair)) == DXQUAD_OK);
    REQUIRE(status_of(dxquad_check(plain, &bare)) == DXQUAD_HAS_ERRORS);
    dxquad_result_free(repair);
    unload(shader);
}

static void wrong_arguments_are_named(void) {
    const dxquad_status invalid = DXQUAD_INVALID_ARGUMENT;
    dxquad_shader good = load("early-return.dxil");
    dxquad_shader nameless = {NULL, good.bytes, good.size, NULL, 0}, absent = {"a", NULL, 4, NULL, 0};
    dxquad_shader huge = {"a", good.bytes, (size_t)-1, NULL, 0}, no_pdb = {"a", good.bytes, good.size, NULL, 4};
    REQUIRE(fails(dxquad_check(plain, NULL), invalid, "`shader` is null"));
    REQUIRE(fails(dxquad_check(plain, &nameless), invalid, "`shader->name` is null"));
    REQUIRE(fails(dxquad_check(plain, &absent), invalid, "`shader->bytes` is null"));
    REQUIRE(fails(dxquad_check(plain, &huge), invalid, "the size of `shader->bytes`"));
    REQUIRE(fails(fix(plain, &no_pdb), invalid, "`shader->pdb` is null"));
    REQUIRE(fails(dxquad_fix(plain, &good, -1, 0), invalid, "-1 is no `dxquad_strategy`"));
    REQUIRE(fails(dxquad_fix(plain, &good, 6, 0), invalid, "6 is no `dxquad_strategy`"));
    REQUIRE(fails(dxquad_fix(plain, &good, 0, 6), invalid, "unknown bits 0x4"));
    REQUIRE(fails(NULL, invalid, "`result` is null"));

    dxquad_result *check = dxquad_check(plain, &good), *failed = fix(plain, &absent);
    REQUIRE(fails(dxquad_check_repaired(plain, &good, NULL), invalid, "`repair` is null"));
    REQUIRE(fails(dxquad_check_repaired(plain, &good, check), invalid, "not from `dxquad_fix`"));
    REQUIRE(fails(dxquad_check_repaired(plain, &good, failed), invalid, "`shader->bytes` is null"));
    dxquad_result_free(check);
    dxquad_result_free(failed);
    unload(good);
}

static void wrong_bytes_have_a_cause(void) {
    dxquad_shader source = load("early-return.hlsl"), edited = load("edited/wrong-digest.dxil");
    dxquad_shader shader = load("early-return.dxil"), cut = shader;
    REQUIRE(fails(dxquad_check(plain, &source), DXQUAD_NOT_DXIL, "HLSL source"));
    REQUIRE(status_of(fix(plain, &edited)) == DXQUAD_HAS_ERRORS);
    for (cut.size = 32; cut.size < shader.size; cut.size += 211) {
        REQUIRE(status_of(dxquad_check(plain, &cut)) == DXQUAD_DAMAGED);
        REQUIRE(status_of(fix(plain, &cut)) == DXQUAD_DAMAGED);
    }
    cut.size = 0;
    REQUIRE(fails(dxquad_check(plain, &cut), DXQUAD_NOT_DXIL, "empty"));
    unload(source);
    unload(edited);
    unload(shader);
}

static void debug_data_alone_is_not_rewritten(void) {
    dxquad_shader shader = load("early-return.debug.dxil");
    /* The last part is the DXIL part. The count of parts is at 28, and their offsets follow it. */
    uint32_t *words = (uint32_t *)shader.bytes;
    memcpy((char *)words + words[7 + words[7]], "PRIV", 4);
    REQUIRE(fails(fix(plain, &shader), DXQUAD_CANNOT_REWRITE, "debug data"));
    unload(shader);
}

static void a_panic_is_a_failure_and_the_project_goes_on(void) {
    dxquad_shader shader = load("early-return.dxil");
    REQUIRE(fails(dxquad_test_panic(plain, &shader), DXQUAD_INTERNAL_ERROR, "the test asked for it"));
    REQUIRE(status_of(dxquad_check(plain, &shader)) == DXQUAD_HAS_ERRORS);
    unload(shader);
}

int main(void) {
    plain = dxquad_project_default();
    versions_agree();
    a_finding_has_its_fields();
    a_clean_shader_has_no_text_and_needs_no_alignment();
    a_config_sets_levels();
    a_config_file_brings_its_baseline();
    a_wrong_config_fails_every_call();
    a_pdb_is_passed_or_found();
    each_strategy_repairs();
    direct_inputs_are_repaired_on_request();
    approximate_repairs_are_made_on_request();
    what_is_left_has_a_reason();
    a_comment_in_a_pdb_still_allows_after_a_repair();
    wrong_arguments_are_named();
    wrong_bytes_have_a_cause();
    debug_data_alone_is_not_rewritten();
    a_panic_is_a_failure_and_the_project_goes_on();
    dxquad_project_free(plain);
    return 0;
}
