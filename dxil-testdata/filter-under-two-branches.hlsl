// Both branches need a vote. The weights are read only if some lane passes both.
// dxc -T ps_6_0
#include "common.hlsli"

float main(Pixel p) : SV_Target {
    float light = 1;
    [branch] if (p.pos.x > edge) {
        light = 0.5;
        [branch] if (min(p.pos.x - edge, 1.5 - p.uv.y) < 0) {
            [loop] for (uint i = 0; i < count; i++)
                light += table[i + 4].z * depth.SampleCmp(shadowSmp, p.uv + table[i + 4].xy, p.pos.z); //~ derivative-in-divergent-flow
        }
        light *= scale;
    }
    return light;
}
