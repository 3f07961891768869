using Muster.LocalServers;
using Muster.LocalServers.Postgres;
using Muster.LocalServers.Redis;
using Muster.TestSupport;

namespace Muster.IntegrationTests.LocalServers;

public sealed class InstallationTests : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_missing_server_is_reported_with_the_command_that_installs_it()
    {
        var redis = await Assert.ThrowsAsync<LocalServerException>(() => RedisInstallation.FindAsync([scratch.Path], default));
        var postgres = await Assert.ThrowsAsync<LocalServerException>(
            () => PostgresInstallation.FindAsync([scratch.Path], dataMajor: null, default));

        Assert.Contains("apt-get install redis-server", redis.Message);
        Assert.Contains("brew install postgresql@", postgres.Message);
    }

    [Fact]
    public async Task An_old_Redis_is_passed_over_or_named()
    {
        string[] folders = [Redis("6.2.14"), Redis("10.0.1")];

        Assert.StartsWith(folders[1], await RedisInstallation.FindAsync(folders, default));
        var refusal = await Assert.ThrowsAsync<LocalServerException>(() => RedisInstallation.FindAsync(folders[..1], default));
        Assert.Contains("redis-server is 6.2", refusal.Message);
    }

    [Theory]
    [InlineData(null, 18)]
    [InlineData(16, 16)]
    public async Task New_data_gets_the_first_PostgreSQL_that_will_do_and_old_data_its_own(int? dataMajor, int chosen)
    {
        string[] folders = [Postgres("14.9"), Postgres("18beta1"), Postgres("16.4 (Homebrew)")];

        Assert.Equal(chosen, (await PostgresInstallation.FindAsync(folders, dataMajor, default)).Major);
    }

    private string Redis(string version)
    {
        FakeProgram.Write(scratch.PathOf(version), "redis-server", $"echo 'Redis server v={version} sha=00000000:0 bits=64'");
        return scratch.PathOf(version);
    }

    private string Postgres(string version)
    {
        FakeProgram.Write(scratch.PathOf(version), "postgres", $"echo 'postgres (PostgreSQL) {version}'");
        FakeProgram.Write(scratch.PathOf(version), "initdb", "");
        return scratch.PathOf(version);
    }
}
