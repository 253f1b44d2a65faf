// Neighbours can hold different decals. The right gradient is each decal's matrix times that of the position.
// dxc -T ps_6_6
#include "scene.hlsli"

uint clusterOf(Pixel p) { return uint(p.pos.x) / 13 + uint(p.pos.y) / 21 * 5; }
uint decalsAt(Pixel p) { return clusterOf(p) % 3 + 1; }
float2x2 decal(Pixel p, uint i) { return float2x2(table[clusterOf(p) + i]); }

float4 faulty(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < decalsAt(p); i++) {
        float2x2 toDecal = decal(p, i);
        float2 at = mul(toDecal, p.uv);
        if (all(at < 1.4))
            sum += tex.Sample(smp, at) / 2;
    }
    return sum;
}

float4 correct(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < 3; i++) {
        float2 at = mul(decal(p, i), p.uv);
        float4 color = fetch(tex, at) / 2;
        sum += and(i < decalsAt(p), all(at < 1.4)) ? color : 0;
    }
    return sum;
}

float4 analytic(Pixel p) : SV_Target {
    float2 dx = ddx(p.uv), dy = ddy(p.uv);
    float4 sum = 0;
    [loop] for (uint i = 0; i < decalsAt(p); i++) {
        float2x2 toDecal = decal(p, i);
        float2 at = mul(toDecal, p.uv);
        if (all(at < 1.4))
            sum += tex.SampleGrad(smp, at, mul(toDecal, dx), mul(toDecal, dy)) / 2;
    }
    return sum;
}

float4 level_zero(Pixel p) : SV_Target {
    float4 sum = 0;
    [loop] for (uint i = 0; i < decalsAt(p); i++) {
        float2x2 toDecal = decal(p, i);
        float2 at = mul(toDecal, p.uv);
        if (all(at < 1.4))
            sum += tex.SampleLevel(smp, at, 0) / 2;
    }
    return sum;
}
