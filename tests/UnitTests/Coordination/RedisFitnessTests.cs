using Muster.Coordination;

namespace Muster.UnitTests.Coordination;

public sealed class RedisFitnessTests
{
    [Theory]
    [InlineData("")]
    [InlineData("redis_version:7.0.0\r\nredis_mode:standalone\r\nmaxmemory_policy:noeviction\r\ncluster_enabled:0\r\n")]
    [InlineData("redis_version:10.1.0\r\n")]
    [InlineData("redis_version:unstable\r\n")]
    public void Nothing_is_held_against_a_server_that_is_fit_or_does_not_say(string info) =>
        Assert.Equal(new(Refusal: null, EvictingPolicy: null), RedisFitness.Judge(info));

    [Theory]
    [InlineData("redis_version:6.2.14\r\n", "version 6.2.14, and Muster needs 7.0")]
    [InlineData("redis_version:7.2.4\r\nserver_mode:cluster\r\n", "Redis Cluster")]
    [InlineData("redis_mode:standalone\r\ncluster_enabled:1\r\n", "Redis Cluster")]
    [InlineData("redis_mode:sentinel\r\n", "serviceName=")]
    public void A_refusal_names_its_cause(string info, string cause) => Assert.Contains(cause, RedisFitness.Judge(info).Refusal);
}
