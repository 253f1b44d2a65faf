// No lane leaves the loop early, so the whole arm can run under a vote.
// dxc -T ps_6_0
#include "common.hlsli"

float main(Pixel p) : SV_Target {
    float lit = 1;
    if (p.pos.x > edge) {
        [loop] for (uint i = 0; i < count; i++)
            lit += depth.SampleCmp(shadowSmp, p.uv + weights[i].xy, p.pos.z); //~ derivative-in-divergent-flow
    } else {
        results[0].x = p.uv.x;
    }
    return lit;
}
