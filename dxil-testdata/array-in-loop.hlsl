// Each round fills the first array anew. In the second, a lane keeps what it stored in its own rounds.
// dxc -T vs_6_0
#include "common.hlsli"

float4 main(float2 at : AT) : SV_Position {
    float4 sum = 0;
    uint kept[2] = { 0, 1 };
    [loop] for (uint i = 0; i < count; i++) {
        [branch] if (at.x * (i + 1) > edge * 4) {
            uint fresh[2] = { mode + i, mode * 2 };
            kept[i % 2] = i + 2;
            sum += bindless[fresh[i % 2]].SampleLevel(smp, at, 0);
            sum += bindless[kept[(i + 1) % 2]].SampleLevel(smp, at, 0); //~ nonuniform-index-unmarked
        }
    }
    return sum;
}
