/* dxquad: finds and repairs derivatives and quad operations that run in divergent flow, in compiled
 * DXIL shaders. This header is C99 and C++11. Licensed under MIT or Apache-2.0, at your option.
 *
 *     dxquad_project *project = dxquad_project_discover(".");
 *     dxquad_shader shader = {"water.dxil", bytes, size, NULL, 0};
 *     dxquad_result *result = dxquad_check(project, &shader);
 *     fputs(dxquad_result_text(result, DXQUAD_FORMAT_HUMAN), stderr);
 *     if (dxquad_result_status(result) != DXQUAD_OK) reject_the_shader();
 *     dxquad_result_free(result);
 *     dxquad_project_free(project);
 *
 * Errors.     A call that makes a handle never returns NULL; if it fails, the handle holds the cause.
 *             A null argument is such a failure. A Rust panic becomes DXQUAD_INTERNAL_ERROR.
 * Ownership.  Free each handle once, with its own function, in any order. Whatever a handle gives out
 *             is valid until the handle is freed. Arguments are read only during the call.
 * Threads.    Any number of threads may use one handle at once. The work runs on a thread that the
 *             library starts and joins within the call, so a fiber's small stack is enough. For the
 *             same reason, do not call it from DllMain or from a DLL's static initialisers.
 * Text.       Strings are UTF-8 and end in a zero, paths on Windows too. Wording may change.
 */

#ifndef DXQUAD_H
#define DXQUAD_H

#include <stddef.h>
#include <stdint.h>

#ifdef _MSC_VER
#define DXQUAD_CALL __cdecl
#else
#define DXQUAD_CALL
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Versions ---- */

/* Grows when a function, a constant or a field is added. Nothing is ever changed or removed. */
#define DXQUAD_INTERFACE_VERSION 1

/* That of the library. It serves this header if it is at least DXQUAD_INTERFACE_VERSION. */
uint32_t DXQUAD_CALL dxquad_interface_version(void);

/* The release, such as "0.1.0". */
const char *DXQUAD_CALL dxquad_version(void);

/* ---- Projects: the settings that shaders are checked under ---- */

typedef struct dxquad_project dxquad_project;

/* Uses the default settings, and no config. */
dxquad_project *DXQUAD_CALL dxquad_project_default(void);

/* Uses the nearest dxquad.toml in or above `folder`, or the default settings if there is none.
 * A shader's path serves as `folder` too. */
dxquad_project *DXQUAD_CALL dxquad_project_discover(const char *folder);

/* Uses the config in `file`. */
dxquad_project *DXQUAD_CALL dxquad_project_open(const char *file);

/* Uses the `size` bytes at `toml` as if they were the contents of `file`, which need not exist.
 * Errors name `file`, and the paths in the config are relative to its folder. */
dxquad_project *DXQUAD_CALL dxquad_project_parse(const char *file, const void *toml, size_t size);

/* Why the project could not be made, or NULL if it is usable. Each check or repair under an unusable
 * project fails with the same cause. */
const char *DXQUAD_CALL dxquad_project_error(const dxquad_project *project);

/* Accepts NULL. */
void DXQUAD_CALL dxquad_project_free(dxquad_project *project);

/* ---- Checks and repairs ---- */

/* One compiled shader. You fill it in, so it never gains a field. */
typedef struct dxquad_shader {
    /* A path, which is not read and need not exist. It names the shader in messages, is what the
     * config's overrides and baseline match, and gives the first folder to look in for a PDB. */
    const char *name;
    /* A DXBC container (DXC_OUT_OBJECT), or bare bitcode. It needs no alignment. */
    const void *bytes;
    size_t size;
    /* The contents of its PDB (DXC_OUT_PDB). With NULL and 0, source lines come from the shader's own
     * debug info, or from a PDB that is found as the command finds it. */
    const void *pdb;
    size_t pdb_size;
} dxquad_shader;

typedef struct dxquad_result dxquad_result;

/* Does what `dxquad check` does. The findings have the config's levels, and those that are allowed or
 * in its baseline are left out. */
dxquad_result *DXQUAD_CALL dxquad_check(const dxquad_project *project, const dxquad_shader *shader);

/* How an op is taken out of divergent flow: `dxquad fix --strategy`. */
typedef int32_t dxquad_strategy;
enum {
    DXQUAD_STRATEGY_AUTO = 0,      /* Picks for each op. */
    DXQUAD_STRATEGY_GRADIENT = 1,  /* Takes the derivatives before the branch. */
    DXQUAD_STRATEGY_HOIST = 2,     /* Moves the op before the branch. */
    DXQUAD_STRATEGY_QUAD_ANY = 3,  /* Runs the branch or the loop for the whole quad, under a vote. */
    DXQUAD_STRATEGY_ANALYTIC = 4,  /* Approximate: works out the gradients by the chain rule. */
    DXQUAD_STRATEGY_LEVEL_ZERO = 5 /* Approximate: samples the largest mip level. */
};

/* Zero, or any of these joined with |. */
typedef uint32_t dxquad_fix_flags;
enum {
    DXQUAD_FIX_APPROXIMATE = 1,  /* Lets DXQUAD_STRATEGY_AUTO fall back on an approximate strategy. */
    DXQUAD_FIX_DIRECT_INPUTS = 2 /* Also repairs derivatives of shader inputs, which D3D12 allows. */
};

/* Does what `dxquad fix` does. The findings are the errors and warnings that are left, and the
 * baseline plays no part. */
dxquad_result *DXQUAD_CALL dxquad_fix(const dxquad_project *project, const dxquad_shader *shader,
                                      dxquad_strategy strategy, dxquad_fix_flags flags);

/* Checks the shader in `repair`, which dxquad_fix made of `original`. Unlike dxquad_check of the same
 * bytes, it keeps the source lines and the `allow` comments of the original's PDB. */
dxquad_result *DXQUAD_CALL dxquad_check_repaired(const dxquad_project *project,
                                                 const dxquad_shader *original,
                                                 const dxquad_result *repair);

/* ---- Results ---- */

/* Any status past DXQUAD_HAS_ERRORS is a failure: nothing is known of the shader. More may be added. */
typedef int32_t dxquad_status;
enum {
    DXQUAD_OK = 0,               /* No finding is an error. There may be warnings and notes. */
    DXQUAD_HAS_ERRORS = 1,       /* A finding is an error. After a repair: one remains. */
    DXQUAD_INVALID_ARGUMENT = 2, /* A null pointer, or an unknown constant. */
    DXQUAD_BAD_CONFIG = 3,       /* The config, or its device or baseline file, cannot be used. */
    DXQUAD_NOT_DXIL = 4,         /* The bytes are something else, such as SPIR-V or shader model 5. */
    DXQUAD_DAMAGED = 5,          /* The shader is cut short, is corrupt, or passes a limit on size. */
    DXQUAD_CANNOT_REWRITE = 6,   /* The bytes are not for rewriting, such as a shader's debug data. */
    DXQUAD_INTERNAL_ERROR = 7    /* A fault in dxquad, or no thread could be started. */
};

/* DXQUAD_INVALID_ARGUMENT if `result` is NULL. */
dxquad_status DXQUAD_CALL dxquad_result_status(const dxquad_result *result);

/* The cause of a failure, or NULL if the status is DXQUAD_OK or DXQUAD_HAS_ERRORS. */
const char *DXQUAD_CALL dxquad_result_error(const dxquad_result *result);

/* The command's `--format`. A repair has only the first two. */
typedef int32_t dxquad_format;
enum {
    DXQUAD_FORMAT_HUMAN = 0,
    DXQUAD_FORMAT_JSON = 1,
    DXQUAD_FORMAT_SARIF = 2,
    DXQUAD_FORMAT_MSVC = 3, /* Lines that Visual Studio's output window can jump from. */
    DXQUAD_FORMAT_GITHUB = 4
};

/* What the command prints for this shader or this failure, without colour or the closing count. JSON
 * and SARIF are whole documents, and the others are empty if there is nothing to say. Never NULL: a
 * format that the result does not have gives a line that starts with "error: ". */
const char *DXQUAD_CALL dxquad_result_text(const dxquad_result *result, dxquad_format format);

/* The shader after dxquad_fix: the input if nothing was changed, and else signed as `dxquad fix` signs
 * it. NULL and 0 after a check or a failure. */
const void *DXQUAD_CALL dxquad_result_bytes(const dxquad_result *result);
size_t DXQUAD_CALL dxquad_result_size(const dxquad_result *result);

/* A place in HLSL. Without debug info it is NULL, 0 and 0. */
typedef struct dxquad_source {
    const char *file;
    uint32_t line;   /* From 1. */
    uint32_t column; /* In bytes, from 1; 0 if it is not known. */
} dxquad_source;

typedef int32_t dxquad_level;
enum { DXQUAD_LEVEL_NOTE = 0, DXQUAD_LEVEL_WARNING = 1, DXQUAD_LEVEL_ERROR = 2 };

/* One thing that is wrong with a shader. The JSON has more, such as its causes. Fields may be added at
 * the end, so do not step from one finding to the next by pointer arithmetic. */
typedef struct dxquad_finding {
    const char *rule; /* Its id, such as "derivative-in-divergent-flow". */
    dxquad_level level;
    const char *message;  /* What is wrong, in one line. */
    const char *help;     /* What to write instead. */
    dxquad_source source;
    size_t count;         /* How many instructions it stands for. */
    const char *function; /* The compiled function that holds the op, or NULL. */
    const char *op;       /* The op's name in HLSL, or NULL. */
    const char *resource; /* The name or the register of the op's resource, or NULL. */
    const char *reason;   /* Why dxquad_fix left it. NULL after a check. */
    /* With debug info, the same for one rule on one source line, in any shader. Use it to show a fault
     * once, however many permutations have it. */
    const char *fingerprint;
} dxquad_finding;

/* A failure has no findings, so a count of 0 does not mean that all is well: ask for the status. */
size_t DXQUAD_CALL dxquad_result_finding_count(const dxquad_result *result);

/* NULL past the last. */
const dxquad_finding *DXQUAD_CALL dxquad_result_finding(const dxquad_result *result, size_t index);

/* One thing that dxquad_fix did. Fields may be added at the end. */
typedef struct dxquad_change {
    const char *rule;     /* The rule that called for it, or NULL. */
    const char *strategy; /* Such as "quad-any"; NULL unless it took an op out of divergent flow. */
    const char *message;  /* What was done, in one line. */
    dxquad_source source;
    int32_t is_approximate; /* 1 if a pixel may differ from what the source means, and else 0. */
} dxquad_change;

size_t DXQUAD_CALL dxquad_result_change_count(const dxquad_result *result);

/* NULL past the last. */
const dxquad_change *DXQUAD_CALL dxquad_result_change(const dxquad_result *result, size_t index);

/* Accepts NULL. */
void DXQUAD_CALL dxquad_result_free(dxquad_result *result);

#ifdef __cplusplus
}
#endif

#endif
