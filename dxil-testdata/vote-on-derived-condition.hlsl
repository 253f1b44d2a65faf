// The vote's bool comes from another bool, through numbers that precisions round differently.
// dxc -T ps_6_0 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    bool wants = (p.pos.x > edge ? 0.3 : 0.7) < 0.5;
    float mine = wants;
    float row = mine + abs(ddx_fine(mine)) > 0;
    float4 color = 0;
    [branch] if (row + abs(ddy_fine(row)) > 0)
        color = tex.Sample(smp, p.uv * scale);
    return wants ? color : 0;
}
