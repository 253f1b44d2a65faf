// A scene has an entry point `faulty`, and an entry point `correct` that computes the same with
// whole quads. `correct` calls `fetch` where `faulty` samples in divergent flow, so that a second
// build of it, with GRADIENT defined, is the reference for `SampleGrad`.
#include "common.hlsli"

Texture3D volume : register(t7);
Texture1D ramp : register(t8);
// What a compute shader draws on.
RWTexture2D<float4> canvas : register(u0);

#ifdef GRADIENT
#define SAMPLE(t, at, plane) t.SampleGrad(smp, at, ddx(plane), ddy(plane))
#define SAMPLE_BIAS(t, at, bias, offset, lowest) \
    t.SampleGrad(smp, at, ddx(at) * exp2(bias), ddy(at) * exp2(bias), offset, lowest)
#else
#define SAMPLE(t, at, plane) t.Sample(smp, at)
#define SAMPLE_BIAS(t, at, bias, offset, lowest) t.SampleBias(smp, at, bias, offset, lowest)
#endif

float4 fetch(Texture1D t, float at) { return SAMPLE(t, at, at); }
float4 fetch(Texture2D t, float2 at) { return SAMPLE(t, at, at); }
float fetch(Texture2D<float> t, float2 at) { return SAMPLE(t, at, at); }
float4 fetch(Texture2DArray t, float3 at) { return SAMPLE(t, at, at.xy); }
float4 fetch(Texture3D t, float3 at) { return SAMPLE(t, at, at); }
float4 fetch(TextureCube t, float3 at) { return SAMPLE(t, at, at); }
float4 fetch(TextureCubeArray t, float4 at) { return SAMPLE(t, at, at.xyz); }

float compare(float2 at, float reference) {
#if defined(GRADIENT) && __SHADER_TARGET_MINOR >= 8
    return depth.SampleCmpGrad(shadowSmp, at, reference, ddx(at), ddy(at));
#else
    return depth.SampleCmp(shadowSmp, at, reference);
#endif
}

// The outline of the disc, and each side of a stripe, cuts through quads.
bool inDisc(float2 uv) { return distance(uv, 0.5) < 0.37; }
bool inStripe(float position) { return uint(position * 64) % 14 < 7; }
float2 centreOf(uint2 id) { return (id + 0.5) / 64; }

// A coordinate that comes out of a phi. Software drivers do plain arithmetic for absent lanes too,
// which hides the fault, but an absent lane takes neither arm. The arms give nearly the same.
float2 warp(float2 uv) {
    float2 at;
    [branch] if (inStripe(uv.y))
        at = uv * scale + 0.3 + 0.002 * sin(uv.yx * 9);
    else
        at = uv * scale + 0.3 + 0.002 * cos(uv.yx * 7);
    return at;
}
