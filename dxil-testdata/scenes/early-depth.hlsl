// A vote changes the flags, and the attribute must survive that.
// dxc -T ps_6_0
#include "scene.hlsli"

[earlydepthstencil]
float4 faulty(Pixel p) : SV_Target {
    if (!inDisc(p.uv))
        return 0;
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += tex.Sample(smp, at) / count;
    return sum;
}

[earlydepthstencil]
float4 correct(Pixel p) : SV_Target {
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += fetch(tex, at) / count;
    return inDisc(p.uv) ? sum : 0;
}
