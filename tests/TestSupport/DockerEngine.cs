using DotNet.Testcontainers.Configurations;

namespace Muster.TestSupport;

internal static class DockerEngine
{
    private static readonly Lazy<bool> Probe = new(() =>
        Environment.GetEnvironmentVariable("MUSTER_TEST_SERVERS") != "local"
        && MightBeConfigured()
        && TestcontainersSettings.OS.DockerEndpointAuthConfig is not null);

    /// <summary>Whether Testcontainers reaches an engine. <c>MUSTER_TEST_SERVERS=local</c> says not to try.</summary>
    public static bool Answers => Probe.Value;

    // Testcontainers tries each kind of endpoint in turn, which takes time that a machine without Docker need not spend.
    private static bool MightBeConfigured()
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string[] signs =
        [
            "/var/run/docker.sock",
            $"{Environment.GetEnvironmentVariable("XDG_RUNTIME_DIR")}/docker.sock",
            $"{home}/.docker/run/docker.sock",
            $"{home}/.docker/contexts",
            $"{home}/.testcontainers.properties",
        ];
        return Environment.GetEnvironmentVariable("DOCKER_HOST") is { Length: > 0 } || signs.Any(Path.Exists);
    }
}
