// Every lane that is left fills the first array alike. The second depends on a branch.
// dxc -T vs_6_0
#include "common.hlsli"

float4 main(float2 at : AT) : SV_Position {
    if (at.x > edge)
        return 0;
    uint alike[3] = { count, count * 2, count * 3 };
    uint apart[3] = { count, count * 4, count * 5 };
    [branch] if (at.y > edge)
        apart[count % 3] = 7;
    float4 first = bindless[alike[mode]].SampleLevel(smp, at, 0);
    return first + bindless[apart[mode]].SampleLevel(smp, at, 0); //~ nonuniform-index-unmarked
}
