// compile-shader SOURCE PROFILE OUTPUT: compiles with dxcompiler.dll, as an engine does, and repairs the result.

#include <windows.h>

#include <dxcapi.h>
#include <dxquad.h>
#include <wrl/client.h>

#include <cstdio>
#include <cstring>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

using Microsoft::WRL::ComPtr;

// docs/c-interface.md shows the body of this function.
static bool repair(const dxquad_project *project, const char *name, IDxcResult *compiled,
                   std::vector<char> &bytecode) {
    ComPtr<IDxcBlob> dxil, pdb;
    compiled->GetOutput(DXC_OUT_OBJECT, IID_PPV_ARGS(&dxil), nullptr);
    compiled->GetOutput(DXC_OUT_PDB, IID_PPV_ARGS(&pdb), nullptr); // Null without -Zi.
    dxquad_shader shader = {name, dxil->GetBufferPointer(), dxil->GetBufferSize(),
                            pdb ? pdb->GetBufferPointer() : nullptr, pdb ? pdb->GetBufferSize() : 0};
    dxquad_result *result = dxquad_fix(project, &shader, DXQUAD_STRATEGY_AUTO, 0);
    fputs(dxquad_result_text(result, DXQUAD_FORMAT_HUMAN), stderr);
    auto *bytes = static_cast<const char *>(dxquad_result_bytes(result));
    bytecode.assign(bytes, bytes + dxquad_result_size(result));
    bool is_usable = dxquad_result_status(result) == DXQUAD_OK;
    dxquad_result_free(result);
    return is_usable;
}

static int fail(const char *message) {
    fprintf(stderr, "error: %s\n", message);
    return 2;
}

static std::wstring wide(const char *text) {
    std::wstring result(strlen(text) + 1, L'\0');
    MultiByteToWideChar(CP_ACP, 0, text, -1, &result[0], static_cast<int>(result.size()));
    return result;
}

int main(int argc, char **argv) {
    if (argc != 4) return fail("usage: compile-shader SOURCE PROFILE OUTPUT");
    std::ifstream file(argv[1], std::ios::binary);
    if (!file) return fail("the source cannot be read");
    std::string source(std::istreambuf_iterator<char>(file), {});

    HMODULE library = LoadLibraryW(L"dxcompiler.dll");
    if (!library) return fail("dxcompiler.dll cannot be loaded");
    auto address = reinterpret_cast<void *>(GetProcAddress(library, "DxcCreateInstance"));
    auto create = reinterpret_cast<DxcCreateInstanceProc>(address);
    ComPtr<IDxcUtils> utils;
    ComPtr<IDxcIncludeHandler> includes;
    ComPtr<IDxcCompiler3> compiler;
    if (!create || FAILED(create(CLSID_DxcUtils, IID_PPV_ARGS(&utils))) ||
        FAILED(utils->CreateDefaultIncludeHandler(&includes)) ||
        FAILED(create(CLSID_DxcCompiler, IID_PPV_ARGS(&compiler))))
        return fail("the compiler cannot be created");

    std::wstring name = wide(argv[1]), profile = wide(argv[2]);
    LPCWSTR arguments[] = {name.c_str(), L"-T", profile.c_str(), L"-Zi", L"-Qstrip_debug"};
    DxcBuffer buffer = {source.data(), source.size(), DXC_CP_UTF8};
    ComPtr<IDxcResult> compiled;
    HRESULT status = E_FAIL;
    if (FAILED(compiler->Compile(&buffer, arguments, ARRAYSIZE(arguments), includes.Get(), IID_PPV_ARGS(&compiled))))
        return fail("the compiler cannot be run");
    if (FAILED(compiled->GetStatus(&status)) || FAILED(status)) {
        ComPtr<IDxcBlobUtf8> errors;
        compiled->GetOutput(DXC_OUT_ERRORS, IID_PPV_ARGS(&errors), nullptr);
        return fail(errors ? errors->GetStringPointer() : "the source does not compile");
    }

    // An engine makes one project at start-up, and shares it among its threads.
    dxquad_project *project = dxquad_project_discover(".");
    std::vector<char> bytecode;
    bool is_usable = repair(project, argv[3], compiled.Get(), bytecode);
    dxquad_project_free(project);
    if (!is_usable) return 1;

    std::ofstream output(argv[3], std::ios::binary);
    output.write(bytecode.data(), static_cast<std::streamsize>(bytecode.size()));
    return output.flush() ? 0 : fail("the output cannot be written");
}
