// A texture index that the quad shares may be used under a vote.
// dxc -T ps_6_6
#include "common.hlsli"

float main(Pixel p) : SV_Target {
    [branch] if (p.pos.x > edge && p.material < count) {
        Texture2D<float> shadow = ResourceDescriptorHeap[p.material];
        return shadow.SampleCmp(shadowSmp, p.uv * scale, p.pos.z); //~ derivative-in-divergent-flow
    }
    return 1;
}
