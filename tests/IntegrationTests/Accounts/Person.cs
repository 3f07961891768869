using Muster.Contracts.Accounts;
using Muster.IntegrationTests.Stack;
using Muster.TestSupport;

namespace Muster.IntegrationTests.Accounts;

/// <summary>A user who has a password.</summary>
internal sealed record Person(Uri Server, Guid Id, string Email)
{
    public const string Password = "correct horse";

    public static string NewEmail() => $"{Guid.NewGuid():N}@example.test";

    public static async Task<Person> JoinAsync(Organisation org, Role role = Role.Member)
    {
        var user = (await org.Admin.PostAsync("/api/users", new CreateUserRequest(NewEmail(), role, Password))).As<CreatedUser>();
        return new(org.Plane.Url, user.Id, user.Email);
    }

    public Task<Answer> TryAsync(string password, params (string, string)[] headers) =>
        new ApiUser(Server).PostAsync("/api/auth/login", new LoginRequest(Email, password), headers);

    public async Task<ApiUser> SignInAsync(string password = Password) =>
        new(Server, (await TryAsync(password)).As<Login>().Token, Id);
}
