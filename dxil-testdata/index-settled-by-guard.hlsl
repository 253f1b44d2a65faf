// Each branch but the last leaves lanes that have one index.
// dxc -T cs_6_6
#include "common.hlsli"

[numthreads(8, 8, 1)]
void main(uint2 id : SV_DispatchThreadID, uint at : SV_GroupIndex) {
    uint4 keys = uint4(table[at]) % 4;
    uint key = keys.x, other = keys.y, third = keys.z, fourth = keys.w;
    [branch] if (WaveReadLaneFirst(key) == key)
        results[at] += bindless[key * 2][id];
    [branch] if (WaveActiveAllEqual(other))
        results[at] += bindless[other][id];
    [branch] if (WaveIsFirstLane())
        results[at] += bindless[third][id];
    [branch] if (at == 0)
        results[at] += bindless[id.x % 8][id];
    [branch] if (WaveActiveAllEqual(key))
        results[at] += bindless[fourth][id]; //~ nonuniform-index-unmarked
}
