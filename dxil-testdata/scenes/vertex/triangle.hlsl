// One triangle over the whole target. The tests connect a pixel shader's MATERIAL to the first
// output, its first TEXCOORD to the second, and each other input to a row of `others`.
// dxc -T vs_6_0
struct Vertex {
    uint4 material : MATERIAL;
    float4 uv : TEXCOORD0;
    float4 others[8] : OTHER;
    float4 pos : SV_Position;
};

Vertex main(uint index : SV_VertexID) {
    float2 uv = float2(index & 1, index >> 1) * 2;
    Vertex vertex;
    vertex.material = 1;
    vertex.uv = float4(uv, 0.5, 1);
    [unroll] for (uint row = 0; row < 8; row++)
        vertex.others[row] = float4(uv * 1.3 - 0.3, 0.5 + uv.x / 4, 1);
    vertex.pos = float4(uv * 2 - 1, 0.45, 1);
    return vertex;
}
