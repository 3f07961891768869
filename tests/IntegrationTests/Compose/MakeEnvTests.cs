using Muster.IntegrationTests.LocalServers;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Compose;

public sealed class MakeEnvTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string EnvPath => folder.PathOf("my settings.env");

    [Fact]
    public async Task It_writes_a_private_file_and_prints_how_to_reach_the_server()
    {
        var printed = await RunAsync();

        Assert.Empty(FilePermissions.OpenToOthers(folder.Path));
        var key = EnvFile.Read(EnvPath)["ADMIN_KEY"];
        Assert.Equal($"export MUSTER_URL=https://127.0.0.1:8080\nexport MUSTER_TOKEN={key}", printed);
    }

    [Fact]
    public async Task No_two_secrets_are_alike()
    {
        var (first, second) = (EnvFile.Secrets(await EnvFile.MakeAsync()), EnvFile.Secrets(await EnvFile.MakeAsync()));

        Assert.Equal(18, first.Values.Union(second.Values).Count());
    }

    [Theory]
    [InlineData("ADMIN_KEY=mk_mine\nMUSTER_PORT=9000\n")]
    [InlineData("\uFEFFADMIN_KEY=\"mk_mine\"\r\nMUSTER_BIND=0.0.0.0\r\nMUSTER_PORT=9000 # 8080 is taken\r\n")]
    public async Task A_file_that_exists_is_read_and_left_alone(string text)
    {
        await File.WriteAllTextAsync(EnvPath, text);
        var before = await File.ReadAllBytesAsync(EnvPath);

        Assert.Equal("export MUSTER_URL=https://127.0.0.1:9000\nexport MUSTER_TOKEN=mk_mine", await RunAsync());
        Assert.Equal(before, await File.ReadAllBytesAsync(EnvPath));
    }

    [Fact]
    public async Task A_file_of_something_elses_is_refused_by_name()
    {
        await File.WriteAllTextAsync(EnvPath, "COLOUR=blue\n");

        await using var script = EnvFile.StartScript(EnvPath);

        Assert.Equal(1, await script.WaitForExitAsync());
        Assert.Contains($"{EnvPath} has no ADMIN_KEY", script.StandardError);
        Assert.Empty(script.StandardOutput);
    }

    public void Dispose() => folder.Dispose();

    private async Task<string> RunAsync()
    {
        await using var script = EnvFile.StartScript(EnvPath);
        Assert.True(await script.WaitForExitAsync() == 0, script.Output);
        return script.StandardOutput;
    }
}
