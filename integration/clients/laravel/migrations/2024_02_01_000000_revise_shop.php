<?php

use Illuminate\Database\Capsule\Manager as DB;

return new class extends Illuminate\Database\Migrations\Migration {
    public function up()
    {
        DB::schema()->table('customers', function ($table) {
            $table->string('name', 100)->default('nobody')->change();
            $table->renameColumn('mail', 'email');
            $table->renameIndex('customers_mail_unique', 'customers_email_unique');
            $table->foreignId('referrer_id')->nullable()->after('id')->constrained('customers')->nullOnDelete();
        });
        DB::schema()->rename('samples', 'specimens');
    }

    public function down()
    {
        DB::schema()->rename('specimens', 'samples');
        DB::schema()->table('customers', function ($table) {
            $table->dropConstrainedForeignId('referrer_id');
            $table->renameIndex('customers_email_unique', 'customers_mail_unique');
            $table->renameColumn('email', 'mail');
        });
    }
};
