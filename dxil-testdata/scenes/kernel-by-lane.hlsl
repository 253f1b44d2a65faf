// Lanes take different numbers of taps around one coordinate.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < uint(p.pos.x) / 13; i++)
        sum += tex.Sample(smp, p.uv * table[i].z * 3 + table[i].xy) / 4;
    return sum;
}

float4 correct(Pixel p) : SV_Target {
    float4 sum = 0;
#ifdef GRADIENT
    // The drivers let an absent lane's gradients affect the level, so this keeps the same lanes absent.
    float2 dx = ddx(p.uv), dy = ddy(p.uv);
    [loop] for (uint i = 0; i < uint(p.pos.x) / 13; i++) {
        float zoom = table[i].z * 3;
        sum += tex.SampleGrad(smp, p.uv * zoom + table[i].xy, dx * zoom, dy * zoom) / 4;
    }
#else
    [loop] for (uint i = 0; i < 4; i++) {
        float4 tap = fetch(tex, p.uv * table[i].z * 3 + table[i].xy) / 4;
        sum += i < uint(p.pos.x) / 13 ? tap : 0;
    }
#endif
    return sum;
}
