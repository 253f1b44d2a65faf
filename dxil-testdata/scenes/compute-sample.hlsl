// A compute shader, whose group size must survive a vote.
// dxc -T cs_6_6
#include "scene.hlsli"

[numthreads(8, 8, 1)]
void faulty(uint2 id : SV_DispatchThreadID) {
    float4 color = 0;
    [branch] if (inDisc(centreOf(id)))
        color = tex.Sample(smp, warp(centreOf(id)));
    canvas[id] = color;
}

[numthreads(8, 8, 1)]
void correct(uint2 id : SV_DispatchThreadID) {
    float4 color = fetch(tex, warp(centreOf(id)));
    canvas[id] = inDisc(centreOf(id)) ? color : 0;
}

[numthreads(8, 8, 1)]
void analytic(uint2 id : SV_DispatchThreadID) {
    float2 uv = centreOf(id);
    float2 bend = select(inStripe(uv.y), 0.018 * cos(uv.yx * 9), -0.014 * sin(uv.yx * 7));
    float4 color = 0;
    [branch] if (inDisc(uv))
        color = tex.SampleGrad(smp, warp(uv), float2(scale, bend.y) / 64, float2(bend.x, scale) / 64);
    canvas[id] = color;
}
