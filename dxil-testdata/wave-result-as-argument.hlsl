// Helper lanes lack the argument, so `analytic` cannot take its derivative either.
// dxc -T lib_6_6
#include "common.hlsli"

[noinline] float4 shade(float u) {
    return tex.Sample(smp, u * fixedUv); //~ helper-lanes-attribute-missing
}

[shader("pixel")] float4 main(Pixel p) : SV_Target {
    return shade(WaveActiveMax(p.uv.x) + p.uv.y);
}
