// The derivative is above the branch in every round, and DXC moves it into the branch.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float color = 0;
    [loop] for (uint i = 0; i < count; i++) {
        float slope = ddx(p.uv.x * weights[i & 7].x); //~ derivative-in-divergent-flow
        [branch] if (p.pos.x > weights[i & 7].y)
            color += slope;
    }
    return color;
}
