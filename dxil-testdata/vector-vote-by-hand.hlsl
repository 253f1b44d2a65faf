// A vote built from quad reads, on two conditions at once.
// dxc -T ps_6_9
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    bool2 wanted = p.uv > edge;
    wanted = or(wanted, QuadReadAcrossX(wanted));
    wanted = or(wanted, QuadReadAcrossY(wanted));
    if (any(wanted))
        return tex.Sample(smp, p.uv * scale);
    return 0;
}
