using System.Net;
using Muster.Coordination;

namespace Muster.UnitTests.Coordination;

public sealed class RedisPrimaryTests
{
    /// <summary>"b1" is server b in epoch 1, and "-" no answer.</summary>
    [Theory]
    [InlineData("-", "- - -", "-")]
    [InlineData("-", "- a0 -", "a0")]
    [InlineData("-", "a0 a0 b1", "b1")]
    [InlineData("a0", "- - -", "a0")]
    [InlineData("a0", "a0 a0 b1", "b1")]
    [InlineData("b1", "a0 a0 b1", "b1")]
    [InlineData("b1", "a0 - -", "b1")]
    [InlineData("b1", "a0 a0 -", "a0")]
    [InlineData("b0", "a0 b0 -", "b0")]
    public void The_newest_word_wins_and_only_a_majority_can_turn_it_back(string current, string answers, string chosen) =>
        Assert.Equal(Read(chosen), RedisPrimary.Choose(Read(current), [.. answers.Split(' ').Select(Read)]));

    private static RedisPrimary? Read(string word) => word == "-" ? null : new(new DnsEndPoint(word[..1], 6379), word[1] - '0');
}
