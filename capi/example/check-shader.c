/* check-shader FILE: prints the findings of one compiled shader, under the nearest dxquad.toml.
 * It exits with 0 if no finding is an error, 1 if one is, and 2 if the file could not be checked. */

#include <dxquad.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NULL if it fails, and then errno says why. */
static void *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file) return NULL;
    char *bytes = NULL;
    *size = 0;
    for (size_t capacity = 1 << 16; !feof(file); capacity *= 2) {
        char *larger = realloc(bytes, capacity);
        if (larger) {
            bytes = larger;
            *size += fread(bytes + *size, 1, capacity - *size, file);
        }
        if (!larger || ferror(file)) {
            free(bytes);
            bytes = NULL;
            break;
        }
    }
    int cause = errno;
    fclose(file);
    errno = cause;
    return bytes;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: check-shader FILE\n", stderr);
        return 2;
    }
    size_t size;
    void *bytes = read_file(argv[1], &size);
    if (!bytes) {
        fprintf(stderr, "error: %s: %s\n", argv[1], strerror(errno));
        return 2;
    }

    /* The search goes upward, so it can start at the shader itself. */
    dxquad_project *project = dxquad_project_discover(argv[1]);
    dxquad_shader shader = {argv[1], bytes, size, NULL, 0};
    dxquad_result *result = dxquad_check(project, &shader);

    dxquad_status status = dxquad_result_status(result);
    int was_checked = status == DXQUAD_OK || status == DXQUAD_HAS_ERRORS;
    fputs(dxquad_result_text(result, DXQUAD_FORMAT_HUMAN), was_checked ? stdout : stderr);

    dxquad_result_free(result);
    dxquad_project_free(project);
    free(bytes);
    return was_checked ? status : 2;
}
