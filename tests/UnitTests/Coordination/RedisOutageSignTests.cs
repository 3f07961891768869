using System.Runtime.ExceptionServices;
using Muster.Coordination;

namespace Muster.UnitTests.Coordination;

public sealed class RedisOutageSignTests
{
    private const string Pipe = "   at System.IO.Pipelines.Pipe.GetSpan(Int32 sizeHint)\n";
    private const string Client = "   at StackExchange.Redis.PhysicalConnection.WriteHeader(RedisCommand command)\n";

    [Theory]
    [InlineData(Pipe + Client, true)]
    [InlineData(Pipe, false)]
    [InlineData(Client, false)]
    public void A_write_to_a_connection_that_has_just_ended_is_an_outage_and_not_a_bug(string trace, bool isOutage) =>
        Assert.Equal(
            isOutage, RedisSetup.IsOutage(ExceptionDispatchInfo.SetRemoteStackTrace(new InvalidOperationException(), trace)));

    [Fact]
    public async Task A_command_that_the_client_cancels_is_an_outage_and_a_callers_own_cancellation_is_not()
    {
        var command = new TaskCompletionSource();
        command.SetCanceled(CancellationToken.None);
        var own = Task.Delay(Timeout.Infinite, new CancellationToken(canceled: true));

        Assert.True(RedisSetup.IsOutage(await Assert.ThrowsAsync<TaskCanceledException>(() => command.Task)));
        Assert.False(RedisSetup.IsOutage(await Assert.ThrowsAsync<TaskCanceledException>(() => own)));
    }
}
