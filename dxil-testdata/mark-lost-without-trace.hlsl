// The code keeps no sign of these marks, so only the source shows that they were written.
// dxc -T vs_6_0
#include "common.hlsli"

float4 second(uint base) {
    return bindless[base + 2][uint2(0, 0)]; //~ nonuniform-index-unmarked
}

float4 main(uint4 ids : IDS) : SV_Position {
    float4 sum = bindless[NonUniformResourceIndex(ids.x) * 3][uint2(0, 0)]; //~ nonuniform-index-unmarked
    uint base = NonUniformResourceIndex(ids.y);
    uint next = base + 1;
    sum += bindless[next][uint2(0, 0)]; //~ nonuniform-index-unmarked
    sum += second(NonUniformResourceIndex(ids.z));
    return sum + bindless[ids.w][uint2(0, 0)]; //~ nonuniform-index-unmarked
}
