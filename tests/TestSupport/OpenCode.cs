using System.Runtime.InteropServices;
using System.Text.Json;

namespace Muster.TestSupport;

/// <summary>
/// The real OpenCode, which infra/test installs. Each start takes seconds of CPU and 600 MB, so tests use it seldom.
/// </summary>
public static class OpenCode
{
    /// <summary>The model of <see cref="OfflineVariables"/>.</summary>
    public const string Model = "mock/m";

    /// <summary>The folder to put on a node's PATH.</summary>
    public static string PathFolder
    {
        get
        {
            var system = OperatingSystem.IsMacOS() ? "darwin" : "linux";
            var processor = RuntimeInformation.OSArchitecture is Architecture.Arm64 ? "arm64" : "x64";
            var folder = Checkout.PathOf($"artifacts/opencode/node_modules/opencode-{system}-{processor}/bin");
            return Directory.Exists(folder)
                ? folder
                : throw new InvalidOperationException($"Run infra/test to install {folder}.");
        }
    }

    /// <summary>This process's PATH, with OpenCode first.</summary>
    public static string SearchPath => $"{PathFolder}:{Environment.GetEnvironmentVariable("PATH")}";

    /// <summary>A template's variables, with which OpenCode connects to nothing but the mock.</summary>
    public static Dictionary<string, string> OfflineVariables(MockModel model) => new()
    {
        ["OPENCODE_DISABLE_MODELS_FETCH"] = "1",
        ["OPENCODE_DISABLE_DEFAULT_PLUGINS"] = "1",
        ["OPENCODE_DISABLE_LSP_DOWNLOAD"] = "1",
        ["OPENCODE_DISABLE_PROJECT_CONFIG"] = "1",
        ["OPENCODE_DISABLE_CLAUDE_CODE"] = "1",
        ["OPENCODE_DISABLE_EXTERNAL_SKILLS"] = "1",
        ["OPENCODE_PURE"] = "1",
        ["npm_config_offline"] = "true",
        ["OPENCODE_CONFIG_CONTENT"] = JsonSerializer.Serialize(new
        {
            model = Model,
            enabled_providers = (string[])["mock"],
            lsp = false,
            formatter = false,
            permission = new { webfetch = "deny", websearch = "deny" },
            provider = new
            {
                mock = new
                {
                    npm = "@ai-sdk/openai-compatible",
                    options = new { baseURL = model.BaseUrl, apiKey = "none" },
                    models = new { m = new { limit = new { context = 100_000, output = 4096 } } },
                },
            },
        }),
    };
}
