<?php

use Illuminate\Database\Capsule\Manager as DB;

return new class extends Illuminate\Database\Migrations\Migration {
    public function up()
    {
        DB::schema()->create('customers', function ($table) {
            $table->id();
            $table->string('name', 40)->comment("as it's printed");
            $table->string('mail')->unique();
            $table->json('options')->nullable();
            $table->rememberToken();
            $table->timestamps(3);
            $table->softDeletes();
        });
        DB::schema()->create('orders', function ($table) {
            $table->increments('id')->from(1000);
            $table->foreignId('customer_id')->constrained()->cascadeOnDelete()->restrictOnUpdate();
            $table->decimal('net', 8, 2);
            $table->decimal('gross', 8, 2)->storedAs('net * 1.2');
            $table->timestamp('placed_at')->useCurrent();
            $table->date('day')->virtualAs('date(placed_at)')->index();
            $table->text('note')->nullable()->fulltext();
            $table->nullableMorphs('source');
            $table->rawIndex('net, id desc', 'by_amount');
        });
        DB::schema()->create('samples', function ($table) {
            $table->engine = 'InnoDB';
            $table->collation = 'utf8mb4_general_ci';
            $table->uuid('id')->primary();
            foreach (['tinyInteger', 'smallInteger', 'mediumInteger', 'integer', 'bigInteger'] as $type) {
                $table->$type("a_$type")->default(-1);
                $table->$type("unsigned_$type")->unsigned()->nullable();
            }
            foreach (['tinyText', 'mediumText', 'longText', 'binary', 'ipAddress', 'macAddress', 'year', 'geometry'] as $type) {
                $table->$type("a_$type")->nullable();
            }
            $table->boolean('yes')->default(true);
            $table->char('code', 3)->charset('ascii')->collation('ascii_bin')->default('abc');
            $table->float('single')->default(1.5);
            $table->double('wide')->default(0.1);
            $table->double('fixed', 12, 4)->default(2);
            $table->unsignedDecimal('share', 5, 4)->default(0.25);
            $table->enum('mood', ['calm', 'cross'])->default('calm');
            $table->set('days', ['sat', 'sun'])->default('sun');
            $table->json('list')->default(DB::raw('(JSON_ARRAY())'));
            $table->time('lap', 2)->default('00:01:02.5');
            $table->dateTime('made', 6)->useCurrent()->useCurrentOnUpdate();
            $table->timestampTz('seen')->nullable();
            $table->string('secret')->nullable()->invisible();
            $table->point('place', 4326)->spatialIndex();
            $table->index(['code', 'mood'], null, 'btree');
        });
    }

    public function down()
    {
        array_map([DB::schema(), 'drop'], ['samples', 'orders', 'customers']);
    }
};
