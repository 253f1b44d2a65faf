// A moved sample has to stay under the constant that says whether its texture is bound.
// dxc -T ps_6_0
#include "common.hlsli"

float main(Pixel p) : SV_Target {
    [branch] if (p.pos.x > edge)
        [branch] if (mode == 1)
            return depth.SampleCmp(shadowSmp, p.uv * scale, p.pos.z); //~ derivative-in-divergent-flow
    return 1;
}
