// Without optimisation, the bool is converted back and forth around each read.
// dxc -T ps_6_0 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    bool wanted = p.pos.x > edge;
    wanted = or(wanted, QuadReadAcrossX(wanted));
    wanted = or(wanted, QuadReadAcrossY(wanted));
    return wanted ? tex.Sample(smp, p.uv * scale) : 0;
}
