/* What the C and the C++ tests share. They run in dxil-testdata/. */

#include <dxquad.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

static inline void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    exit(99);
}

static inline int has(const char *text, const char *part) { return text && strstr(text, part); }

static inline int is(const char *text, const char *expected) { return text && strcmp(text, expected) == 0; }

/* The buffer has no slack, so that a sanitizer sees a read past its end. */
static inline dxquad_shader load(const char *path) {
    FILE *file = fopen(path, "rb");
    REQUIRE(file && fseek(file, 0, SEEK_END) == 0);
    size_t size = (size_t)ftell(file);
    void *bytes = malloc(size);
    rewind(file);
    REQUIRE(bytes && fread(bytes, 1, size, file) == size);
    fclose(file);
    dxquad_shader shader = {path, bytes, size, NULL, 0};
    return shader;
}

static inline void unload(dxquad_shader shader) { free((void *)shader.bytes); }
