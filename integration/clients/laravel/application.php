<?php
// Laravel's migrations and Eloquent over PDO, against the empty database $DB_NAME at $DB_HOST:$DB_PORT.
// Prints the schema as Doctrine, which Laravel asks before it changes a column, reads it.

require 'Illuminate/Database/autoload.php';
require 'Illuminate/Filesystem/autoload.php';
require 'Doctrine/DBAL/autoload.php';

use Illuminate\Database\Capsule\Manager as DB;
use Illuminate\Database\Eloquent\{Model, SoftDeletes};
use Illuminate\Database\Migrations\{DatabaseMigrationRepository, Migrator};
use Illuminate\Database\QueryException;

function expect($want, $got)
{
    if ($got !== $want) {
        throw new Exception('got ' . var_export($got, true) . ', want ' . var_export($want, true));
    }
}

function errorOf(callable $work)
{
    try {
        $work();
    } catch (QueryException $failure) {
        return $failure->errorInfo[1];
    }
}

function described()
{
    $manager = DB::connection()->getDoctrineSchemaManager();
    $platform = $manager->getDatabasePlatform();
    foreach (['enum', 'set', 'geometry', 'point'] as $type) {
        $platform->registerDoctrineTypeMapping($type, 'string');
    }
    $lines = [];
    foreach ($manager->listTables() as $table) {
        foreach ($platform->getCreateTableSQL($table, $platform::CREATE_INDEXES | $platform::CREATE_FOREIGNKEYS) as $statement) {
            foreach (preg_split('/, (?=\w+ )|\) (?=DEFAULT CHARACTER)/', $statement) as $part) {
                $lines[] = "{$table->getName()}: $part\n";
            }
        }
    }
    sort($lines); // MySQL lists indexes in no fixed order.
    return implode($lines);
}

$capsule = new DB();
$capsule->addConnection([
    'driver' => 'mysql', 'host' => getenv('DB_HOST'), 'port' => getenv('DB_PORT'), 'database' => getenv('DB_NAME'), 'username' => 'root',
    'password' => '', 'charset' => 'utf8mb4', 'collation' => 'utf8mb4_unicode_ci', 'strict' => true, 'prefix' => '',
]);
$capsule->setAsGlobal();
$capsule->bootEloquent();

$repository = new DatabaseMigrationRepository($capsule->getDatabaseManager(), 'migrations');
$migrator = new Migrator($repository, $capsule->getDatabaseManager(), new Illuminate\Filesystem\Filesystem());
$migrations = [__DIR__ . '/migrations'];
$repository->createRepository();
expect(2, count($migrator->run($migrations)));
expect([], $migrator->run($migrations));
$schema = described();
$migrator->reset($migrations);
expect(1, count(DB::schema()->getAllTables()));
$migrator->run($migrations);
DB::schema()->dropAllTables();
$repository->createRepository();
$migrator->run($migrations);
expect($schema, described());
echo $schema;

class Customer extends Model
{
    use SoftDeletes;

    protected $guarded = [];
    protected $casts = ['options' => 'array'];

    public function orders()
    {
        return $this->hasMany(Order::class);
    }

    public function latestOrder()
    {
        return $this->hasOne(Order::class)->latestOfMany();
    }
}

class Order extends Model
{
    public $timestamps = false;
    protected $guarded = [];
}

$ann = Customer::create(['name' => 'Ann', 'email' => 'ann@example.com', 'options' => ['tags' => ['a', 'b'], 'paper' => true]]);
$ann->orders()->createMany([
    ['net' => '10.00', 'placed_at' => '2024-02-29 10:00:00', 'note' => 'leave at the door'],
    ['net' => '2.50', 'placed_at' => '2024-03-01 18:30:00'],
]);
Customer::create(['name' => 'Bob', 'email' => 'bob@example.com']);
expect(1, Customer::where('email', 'ANN@example.com')->value('id'));
expect(['Ann' => 2, 'Bob' => 0], Customer::withCount('orders')->orderBy('name')->pluck('orders_count', 'name')->all());
expect('15.00', Order::sum('gross'));
expect('2.50', Customer::with('latestOrder')->find(1)->latestOrder->net);
expect(['Bob'], Customer::doesntHave('orders')->pluck('name')->all());
expect(1, Order::whereDate('placed_at', '2024-02-29')->whereMonth('placed_at', 2)->whereTime('placed_at', '<', '12:00')->count());
expect(1, Order::whereFullText('note', 'door')->count());
expect(1, Customer::whereJsonContains('options->tags', 'b')->whereJsonLength('options->tags', 2)->where('options->paper', true)->count());
Customer::whereKey(1)->update(['options->theme' => 'dark']);
expect('Ann', Customer::where('options->theme', 'dark')->value('name'));
Customer::upsert([['name' => 'Robert', 'email' => 'BOB@example.com']], 'email', ['name']);
expect(0, DB::table('customers')->insertOrIgnore(['name' => 'Twin', 'email' => 'bob@example.com']));
expect(1452, errorOf(fn () => DB::connection()->transaction(function () {
    Customer::query()->delete();
    Order::create(['customer_id' => 99, 'net' => 1]);
})));
expect(['Ann', 'Robert'], Customer::orderBy('id')->pluck('name')->all());
expect(2, Order::join('customers', 'customers.id', 'customer_id')->where('name', 'Ann')->increment('net', 1));
$ann->forceDelete();
expect(false, Order::exists());
