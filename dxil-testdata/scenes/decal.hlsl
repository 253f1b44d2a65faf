// A texture inside a disc, placed by a buffer that is read in the branch. This is the README's picture.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return float4(0.09, 0.11, 0.16, 1);
    return tex.Sample(smp, p.uv * 0.9 + table[mode].xy);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = p.uv * 0.9 + table[mode].xy;
    // On lavapipe a helper lane reads no buffer, so the gradients must not come from one.
    float4 color = SAMPLE(tex, at, p.uv * 0.9);
    return inDisc(p.uv) ? color : float4(0.09, 0.11, 0.16, 1);
}
