// No mark exists yet. The size of the dispatch is the same for all rays, and an export's argument may be.
// dxc -T lib_6_6
#include "common.hlsli"

export float4 fetch(uint index) {
    return bindless[index][uint2(0, 0)];
}

[shader("raygeneration")]
void rays() {
    uint ray = DispatchRaysIndex().x;
    results[ray] = bindless[DispatchRaysDimensions().y][uint2(0, 0)];
    results[ray] += bindless[ray][uint2(0, 0)]; //~ nonuniform-index-unmarked
}
