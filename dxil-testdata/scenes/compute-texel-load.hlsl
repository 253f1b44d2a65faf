// A quad reduces the texels that it loads after a bounds check.
// dxc -T cs_6_6
#include "scene.hlsli"

[numthreads(8, 8, 1)]
void faulty(uint2 id : SV_DispatchThreadID) {
    canvas[id] = 0;
    if (any(id >= 45))
        return;
    float4 texel = tex[id];
    canvas[id] = (texel + QuadReadAcrossX(texel) + QuadReadAcrossY(texel)) / 3;
}

[numthreads(8, 8, 1)]
void correct(uint2 id : SV_DispatchThreadID) {
    float4 texel = tex[id];
    float4 mean = (texel + QuadReadAcrossX(texel) + QuadReadAcrossY(texel)) / 3;
    canvas[id] = any(id >= 45) ? 0 : mean;
}
