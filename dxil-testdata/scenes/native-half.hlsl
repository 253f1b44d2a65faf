// A vote changes the flags, and the buffer must still be read as 16-bit.
// dxc -T ps_6_2 -enable-16bit-types
#include "scene.hlsli"

StructuredBuffer<half4> tints : register(t9);

float4 faulty(Pixel p) : SV_Target {
    half tint = tints[0].y;
    if (!inDisc(p.uv))
        return tint;
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += tex.Sample(smp, at) / count;
    return sum * tint;
}

float4 correct(Pixel p) : SV_Target {
    half tint = tints[0].y;
    float4 sum = 0;
    float2 at = p.uv;
    [loop] for (uint i = 0; i < count; i++, at *= 1.7)
        sum += fetch(tex, at) / count;
    return inDisc(p.uv) ? sum * tint : tint;
}
