// Helpers lack the wave result, but they need only the derivative of the input.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    return tex.Sample(smp, p.uv * WaveActiveMax(p.pos.z)); //~ helper-lanes-attribute-missing
}
