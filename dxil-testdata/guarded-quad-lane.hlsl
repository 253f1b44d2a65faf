// The branch guards the lane index, so the read cannot move.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    uint lane = p.pos.x * 4;
    [branch] if (lane < 4)
        return QuadReadLaneAt(p.uv.x, lane); //~ quad-op-in-divergent-flow
    return 0;
}
