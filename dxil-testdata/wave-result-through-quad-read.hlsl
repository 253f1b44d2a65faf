// Each lane picks its own neighbour, which may be a helper without a wave result.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float farthest = QuadReadLaneAt(WaveActiveMax(p.pos.z), uint(p.pos.x * 4) & 3);
    return tex.Sample(smp, p.uv * farthest); //~ helper-lanes-attribute-missing
}
