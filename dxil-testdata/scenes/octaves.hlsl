// A loop that the whole quad would agree on, after a return.
// dxc -T ps_6_7
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    if (!inDisc(p.uv))
        return 0;
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += tex.Sample(smp, at) / count;
    return sum;
}

float4 correct(Pixel p) : SV_Target {
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += fetch(tex, at) / count;
    return inDisc(p.uv) ? sum : 0;
}
