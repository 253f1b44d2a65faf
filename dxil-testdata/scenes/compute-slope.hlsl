// A derivative in a compute shader, after a bounds check.
// dxc -T cs_6_6
#include "scene.hlsli"

[numthreads(8, 8, 1)]
void faulty(uint2 id : SV_DispatchThreadID) {
    canvas[id] = 0;
    if (any(id >= 45))
        return;
    float2 at = warp(centreOf(id));
    canvas[id] = float4(ddx_fine(at), ddy_fine(at)) * 16;
}

[numthreads(8, 8, 1)]
void correct(uint2 id : SV_DispatchThreadID) {
    float2 at = warp(centreOf(id));
    float4 slopes = float4(ddx_fine(at), ddy_fine(at)) * 16;
    canvas[id] = any(id >= 45) ? 0 : slopes;
}
