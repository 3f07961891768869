using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Nodes;

namespace Muster.UnitTests.Node;

public sealed class ChunkGroupTests
{
    private static readonly ChunkAssignment First = new("a", Guid.NewGuid(), "combat", "hash", (1L << 53) - 1, 0, 10);

    [Fact]
    public void Assignments_cross_the_wire_whole_in_a_group_for_each_job()
    {
        ChunkAssignment[] chunks =
        [
            First,
            First with { Id = "b", SeedOffset = 90, Iterations = 3, ChunkIndex = 9 },
            First with { Id = "c", JobId = Guid.NewGuid(), TimeoutSeconds = 5 },
        ];

        var json = JsonSerializer.Serialize(new CompleteChunksResponse([], ChunkGroup.Of(chunks), 3, 1), WireJson.Options);
        var read = JsonSerializer.Deserialize<CompleteChunksResponse>(json, WireJson.Options)!;

        Assert.Equal(chunks, read.Chunks);
        Assert.Equal(2, read.Groups.Count);
        Assert.DoesNotContain("\"chunks\"", json);
    }

    [Fact]
    public void A_group_whose_lists_differ_in_length_is_not_read() =>
        Assert.Throws<JsonException>((ChunkGroup.Of([First])[0] with { Ids = ["a", "b"] }).Assignments);
}
